.PHONY: build lint typecheck test package conformance vectors flink e2e image registry e2e-kind deploy generate bench

node_modules: package-lock.json
	npm ci --ignore-scripts
	@touch node_modules

build: node_modules
	npm run build

lint: node_modules
	npm run lint

typecheck: node_modules
	npm run typecheck

test: node_modules
	npm test

package conformance flink e2e image registry: node_modules
	npx vitest run --project $@

# Records test/memory/vectors.jsonl anew from Flink's resolver.
vectors: node_modules
	RECORD_VECTORS=1 npx vitest run --project conformance

e2e-kind: node_modules
	test/e2e/kind.sh

# Writes the catalog's rules into the chart's schema, and renders deploy/ from the chart.
deploy: node_modules
	node scripts/chart-rules.mjs
	scripts/render-deploy.sh

# Rewrites every generated file that needs no JVM.
generate: deploy
	npx vitest run --project unit test/rules/manual.test.ts --update

bench: build
	node bench/run.mjs
	"$$(test/toolchain/node.sh 26)/bin/node" bench/run.mjs
