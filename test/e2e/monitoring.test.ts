/** The chart's ServiceMonitor and alerts, in a real Prometheus. */
import { join } from "node:path";
import { loadAll } from "js-yaml";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { reviewOf } from "../support/admit.js";
import { start } from "../support/child.js";
import { https, useCli } from "../support/cli.js";
import { eventually, freePort } from "../support/network.js";
import { flinkDeployment } from "../support/objects.js";
import { run } from "../support/toolchain.js";
import { CHART, NAME, NAMESPACE, toolsFor } from "./tools.js";

const { folder, serve, write } = useCli();
const SCOPE = `job="${NAME}",namespace="${NAMESPACE}"`;
let endpoint: Record<string, never>;
let alerts: Record<string, never>[];
let rules: string;

beforeAll(async () => {
  const { helm } = await toolsFor(write("no.kubeconfig", ""));
  const sets = "--set=serviceMonitor.enabled=true,prometheusRule.enabled=true";
  const all = loadAll((await helm(`template ${NAME} ${CHART} -n ${NAMESPACE} --kube-version=1.30.0 ${sets}`)).stdout);
  const spec = (kind) => all.find((object) => object?.kind === kind).spec;
  [endpoint] = spec("ServiceMonitor").endpoints;
  alerts = spec("PrometheusRule").groups.flatMap((group) => group.rules);
  rules = write("rules.json", JSON.stringify(spec("PrometheusRule")));
});

describe("a scrape", () => {
  const children = [];
  let port: number;
  let address: string;
  const query = async (expression) => {
    const answer = await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(expression)}`);
    return (await answer.json()).data.result.map(({ value }) => Number(value[1]));
  };

  beforeAll(async () => {
    const webhook = serve(["serve"]);
    children.push(webhook);
    port = await webhook.port;
    address = `127.0.0.1:${await freePort()}`;
    // What the Prometheus operator makes of the ServiceMonitor: the job is the Service's name.
    const job = {
      job_name: NAME,
      scheme: endpoint.scheme,
      tls_config: { insecure_skip_verify: endpoint.tlsConfig.insecureSkipVerify },
      static_configs: [{ targets: [`127.0.0.1:${port}`], labels: { namespace: NAMESPACE } }],
    };
    const configuration = { global: { scrape_interval: "2s" }, rule_files: [rules], scrape_configs: [job] };
    const flags = [
      `--config.file=${write("prometheus.json", JSON.stringify(configuration))}`,
      `--storage.tsdb.path=${join(folder, "tsdb")}`,
      `--web.listen-address=${address}`,
    ];
    await run("prometheus", ["--version"]);
    children.push(start("prometheus", flags, { env: { PATH: process.env.PATH } }));
    await eventually(async () => expect(await query(`up{${SCOPE}}`)).toEqual([1]));
  });
  afterAll(() => Promise.all(children.map((child) => child.stop())));

  test("has the error series before the first error, which rate() would otherwise miss", async () => {
    expect(await query(`flink_memory_reviews_total{${SCOPE},outcome="error"}`)).toEqual([0, 0]);
  });

  test("counts a denial, and has every series that an alert reads, with none firing", async () => {
    await https(port, "/validate", { body: reviewOf(flinkDeployment({ tm: "512m" })) });
    await eventually(async () => {
      expect(await query('flink_memory_reviews_total{webhook="validate",outcome="denied"}')).toEqual([1]);
      expect(await query('flink_memory_findings_total{rule="components-exceed-total"}')).toEqual([1]);
    });
    for (const { expr } of alerts) expect(await query(/\w+\{.*?\}/.exec(expr)[0]), expr).not.toEqual([]);
    for (const { expr } of alerts.filter(({ alert }) => !alert.endsWith("Slow"))) expect(await query(expr)).toEqual([]);
  });
});

describe("promtool", () => {
  const DAY = 86_400;
  const series = (name, labels, values) => ({ series: `${name}{${SCOPE},${labels}}`, values });
  const up = (...replicas) => replicas.map((values, i) => series("up", `pod="${i}"`, values));
  const reviews = (outcome, values) => [series("flink_memory_reviews_total", `outcome="${outcome}"`, values)];
  const fast = (ofAHundred) =>
    Object.entries({ 1: ofAHundred, 2.5: 100, "+Inf": 100 }).map(([le, count]) =>
      series("flink_memory_review_duration_seconds_bucket", `le="${le}"`, `0+${count}x90`),
    );
  const expiring = (days) => [
    series("flink_memory_certificate_expiry_timestamp_seconds", 'certificate="serving"', `${days * DAY}x90`),
    series("flink_memory_certificate_expiry_timestamp_seconds", 'certificate="ca"', `${3650 * DAY}x90`),
  ];

  /** A sample a minute, and the alerts that fire at the 70th. */
  const CASES = [
    ["one replica is left", up("1x90", "0x90"), []],
    ["both have been down for three minutes", up("1x66 0x30", "0x90"), []],
    ["both have been down for ten", up("1x60 0x30", "0x90"), ["Down"]],
    ["there is no replica", [], ["Down"]],
    ["a replica has its first error", [...up("1x90"), ...reviews("error", "0x66 1x30")], ["Errors"]],
    ["the last error is long past", [...up("1x90"), ...reviews("error", "0x10 1x80")], []],
    ["reviews keep being refused", [...up("1x90"), ...reviews("refused", "0+1x90")], ["Refusing"]],
    ["callers keep lacking a certificate", [...up("1x90"), ...reviews("unauthorized", "0+1x90")], ["Refusing"]],
    ["the Helm test lacked one", [...up("1x90"), ...reviews("unauthorized", "0x62 1x30")], []],
    ["objects are denied", [...up("1x90"), ...reviews("denied", "0+5x90")], []],
    ["one review in twenty is slow", [...up("1x90"), ...fast(95)], ["Slow"]],
    ["no review is slow", [...up("1x90"), ...fast(100)], []],
    ["a certificate has four days left", [...up("1x90"), ...expiring(4)], ["CertificateExpiring"]],
    ["a self-managed one is about to be renewed", [...up("1x90"), ...expiring(10)], []],
  ];

  test.each(CASES)("%s", async (_, input_series, firing) => {
    const check = {
      expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
      eval_time: "70m",
      exp_samples: firing.map((name) => ({ labels: `{alertname="FlinkMemoryWebhook${name}"}`, value: 1 })),
    };
    const tests = [{ interval: "1m", input_series, promql_expr_test: [check] }];
    const file = write("alerts.json", JSON.stringify({ rule_files: [rules], tests }));
    const { stdout, stderr } = await run("promtool", ["test", "rules", file]).catch((error) => error);
    expect(stdout + stderr).toContain("SUCCESS");
  });

  test("every alert has a case in which it fires", () => {
    const tested = new Set(CASES.flatMap(([, , firing]) => firing.map((name) => `FlinkMemoryWebhook${name}`)));
    expect(tested).toEqual(new Set(alerts.map(({ alert }) => alert)));
  });
});
