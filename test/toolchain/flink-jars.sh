#!/usr/bin/env bash
# Usage: flink-jars.sh 1.20.5
# Prints a folder with flink-runtime and its dependencies, from Maven.
# shellcheck source=test/toolchain/cache.sh
. "$(dirname "$0")/cache.sh"

version=${1:?name a Flink version}
artifact=flink-runtime
[[ $version =~ ^1\.1[0-3]\. ]] && artifact=flink-runtime_2.12

build() {
  need mvn "Flink's jars"
  cat >pom.xml <<POM
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>toolchain</groupId><artifactId>flink-jars</artifactId><version>1</version>
  <dependencies>
    <dependency><groupId>org.apache.flink</groupId><artifactId>$artifact</artifactId><version>$version</version></dependency>
  </dependencies>
</project>
POM
  mvn --batch-mode --quiet dependency:copy-dependencies -DoutputDirectory=.
}

cached "flink-jars-$version" build
