import { X509Certificate } from "node:crypto";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { ServingCertificate } from "../certificates/source.js";
import type { Finding } from "../engine/finding.js";

const WEBHOOKS = ["mutate", "validate"] as const;
const OUTCOMES = ["allowed", "patched", "denied", "skipped", "malformed", "unauthorized", "refused", "error"] as const;

export type CountedOutcome = (typeof OUTCOMES)[number];

/** No label holds a name or a namespace, so the number of series is fixed. */
export class Metrics {
  readonly registry = new Registry();

  private readonly reviews = new Counter({
    name: "flink_memory_reviews_total",
    help: "Reviews, by webhook and outcome.",
    labelNames: ["webhook", "outcome"],
    registers: [this.registry],
  });

  private readonly findings = new Counter({
    name: "flink_memory_findings_total",
    help: "Findings, by rule and severity.",
    labelNames: ["rule", "severity"],
    registers: [this.registry],
  });

  private readonly duration = new Histogram({
    name: "flink_memory_review_duration_seconds",
    help: "Time from a review's first byte to its answer.",
    labelNames: ["webhook"],
    buckets: [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5],
    registers: [this.registry],
  });

  private readonly expiry = new Gauge({
    name: "flink_memory_certificate_expiry_timestamp_seconds",
    help: "When the serving certificate and its CA expire.",
    labelNames: ["certificate"],
    registers: [this.registry],
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
    // `rate()` misses the first event of a series that was not there before.
    for (const webhook of WEBHOOKS) {
      this.duration.zero({ webhook });
      for (const outcome of OUTCOMES) this.reviews.inc({ webhook, outcome }, 0);
    }
  }

  reviewed(webhook: string, outcome: CountedOutcome, seconds: number): void {
    this.reviews.inc({ webhook, outcome });
    this.duration.observe({ webhook }, seconds);
  }

  turnedAway(webhook: string): void {
    this.reviews.inc({ webhook, outcome: "unauthorized" });
  }

  /** `counts` goes on changing, and is read at each scrape. */
  countImages(counts: Readonly<Record<string, number>>): void {
    new Counter({
      name: "flink_memory_image_lookups_total",
      help: "Lookups of images in listed registries, by result.",
      labelNames: ["result"],
      registers: [this.registry],
      collect() {
        this.reset();
        for (const [result, count] of Object.entries(counts)) this.inc({ result }, count);
      },
    });
  }

  found(findings: readonly Finding[]): void {
    for (const { rule, severity } of findings) this.findings.inc({ rule, severity });
  }

  serving({ cert, ca }: ServingCertificate): void {
    for (const [certificate, pem] of Object.entries({ serving: cert, ca })) {
      if (pem) this.expiry.set({ certificate }, Date.parse(new X509Certificate(pem).validTo) / 1000);
    }
  }
}
