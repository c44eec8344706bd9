import { type Command, Option } from "commander";
import { OPERATOR_CONFIG_MAP } from "../../workloads/operator/installation.js";
import { secondsOption, valueOption, withPolicy } from "../options.js";
import { withServedRegistries } from "./registries.js";

const parsePort = (text: string): number | undefined =>
  /^\d{1,5}$/.test(text) && Number(text) < 65536 ? Number(text) : undefined;

export function addServe(program: Command): void {
  withServedRegistries(withPolicy(program.command("serve").description("run the admission webhook")))
    .addOption(
      valueOption("--port <number>", "0 picks a free one", parsePort, "a number from 0 to 65535").default(8443),
    )
    .option("--host <address>", "default: all addresses, or loopback with a throwaway certificate")
    .option("--tls-cert <file>", "the certificate; read again when it changes")
    .option("--tls-key <file>", "its key")
    .option("--client-ca <file>", "take reviews only from clients with a certificate from a CA in this file")
    .option("--kubeconfig <file>", "default: KUBECONFIG, the pod's service account, or no cluster")
    .addOption(
      new Option("--ca-secret <namespace/name>", "manage certificates, with the CA in this Secret").conflicts([
        "tlsCert",
        "tlsKey",
      ]),
    )
    .option("--service <name>", "with --ca-secret: the Service, in the Secret's namespace")
    .option("--webhook-configuration <name>", "with --ca-secret: the configurations whose caBundle to keep")
    .addOption(secondsOption("--reconcile-interval", "how often to look at certificates", 5))
    .option("--operator-configmap <[namespace/]name>", "the Flink operator's ConfigMap", OPERATOR_CONFIG_MAP)
    .addOption(secondsOption("--lookup-deadline", "how long a review waits for ConfigMaps and images", 2))
    .addOption(secondsOption("--shutdown-delay", "how long to go on serving after SIGTERM", 0))
    .addOption(new Option("--log-level <level>").choices(["debug", "info", "warn", "error"]).default("info"))
    .action(async (options) => (await import("../commands/serve.js")).runServe(options));
}
