/** The parts of the Flink operator's Deployment that say which configuration it reads. */
import { plain } from "./objects.js";

export function operatorDeployment(
  namespace,
  { file = "flink-conf.yaml", override = undefined, watched = undefined } = {},
) {
  const labels = { "app.kubernetes.io/name": "flink-kubernetes-operator" };
  const variables = { CONF_OVERRIDE_DIR: override && "/opt/flink/conf-override", WATCH_NAMESPACES: watched };
  const container = {
    name: "flink-kubernetes-operator",
    image: "apache/flink-kubernetes-operator:1.15.0",
    command: ["/docker-entrypoint.sh", "operator"],
    env: Object.entries(variables).flatMap(([name, value]) => (value ? { name, value } : [])),
    volumeMounts: [
      { name: "conf", mountPath: "/opt/flink/conf" },
      ...(override ? [{ name: "override", mountPath: variables.CONF_OVERRIDE_DIR }] : []),
    ],
  };
  const volumes = [
    { name: "conf", configMap: { name: "flink-operator-config", items: [{ key: file, path: file }] } },
    ...(override ? [{ name: "override", configMap: { name: override } }] : []),
  ];
  return plain({
    apiVersion: "apps/v1",
    kind: "Deployment",
    metadata: { name: "flink-kubernetes-operator", namespace, labels },
    spec: {
      selector: { matchLabels: labels },
      template: { metadata: { labels }, spec: { containers: [container], volumes } },
    },
  });
}
