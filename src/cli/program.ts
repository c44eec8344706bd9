/** The commands and their options. Each command's code loads only when it runs. */
import { Command, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { OPERATOR_CONFIG_MAP } from "../workloads/operator/defaults.js";
import {
  headroomOption,
  outputOption,
  secondsOption,
  sizeOption,
  valueOption,
  withConfiguration,
  withInputs,
  withPolicy,
} from "./options.js";

const INPUTS = "files, folders, or - for standard input";

export const program: Command = new Command("flink-memory")
  .description("Sizes Apache Flink from its container, and refuses what cannot run.")
  .version(manifest.version)
  .showHelpAfterError("Add --help for the usage.")
  .addHelpText("after", "\nExit status: 0 fine; 1 something would be denied; 2 bad usage or unreadable input.")
  .exitOverride();

withInputs(program.command("check").description("give the verdict that a cluster would").argument("[input...]", INPUTS))
  .addOption(outputOption("text", "json", "sarif", "junit", "github"))
  .option("--strict", "fail on warnings too")
  .option("--cluster", "audit a live cluster: all namespaces, or the one in --namespace")
  .option("-A, --all-namespaces", "with --cluster: all namespaces (the default)")
  .option("--kubeconfig <file>", "with --cluster (default: as kubectl)")
  .option("--context <name>", "with --cluster: the kubeconfig's context")
  .action(async (inputs, options) => (await import("./commands/check.js")).runCheck(inputs, options));

withInputs(
  program.command("mutate").description("print the manifests with injections made").argument("[input...]", INPUTS),
)
  .option("--strip", "take the injections out again")
  .action(async (inputs, options) => (await import("./commands/mutate.js")).runMutate(inputs, options));

withConfiguration(
  withInputs(program.command("explain").description("show how memory divides").argument("[input...]", INPUTS)),
)
  .option("--limit <quantity>", "the container's memory limit, such as 4Gi")
  .option("--local", "local execution, as in an IDE")
  .addOption(outputOption("text", "json", "svg"))
  .action(async (inputs, options) => (await import("./commands/explain.js")).runExplain(inputs, options));

withConfiguration(program.command("size").description("find the smallest limit that gives the memory you want"))
  .addOption(sizeOption("--task-heap <size>", "task heap, for all slots together"))
  .addOption(sizeOption("--managed <size>", "managed memory"))
  .addOption(sizeOption("--network <size>", "network memory"))
  .addOption(sizeOption("--heap <size>", "a JobManager's heap"))
  .addOption(headroomOption())
  .addOption(outputOption("text", "json"))
  .action(async (options) => (await import("./commands/size.js")).runSize(options));

const parsePort = (text: string): number | undefined =>
  /^\d{1,5}$/.test(text) && Number(text) < 65536 ? Number(text) : undefined;

withPolicy(program.command("serve").description("run the admission webhook"))
  .addOption(valueOption("--port <number>", "0 picks a free one", parsePort, "a number from 0 to 65535").default(8443))
  .option("--host <address>", "default: all addresses, or loopback with a throwaway certificate")
  .option("--tls-cert <file>", "the certificate; read again when it changes")
  .option("--tls-key <file>", "its key")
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
  .addOption(secondsOption("--lookup-deadline", "how long a review waits for ConfigMaps", 2))
  .addOption(secondsOption("--shutdown-delay", "how long to go on serving after SIGTERM", 0))
  .addOption(new Option("--log-level <level>").choices(["debug", "info", "warn", "error"]).default("info"))
  .action(async (options) => (await import("./commands/serve.js")).runServe(options));
