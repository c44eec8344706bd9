import { describeFinding } from "../../engine/finding.js";
import { describeError } from "../inputs.js";
import { fails, type Report, type Result, titleOf } from "./result.js";
import { escapeXml } from "./xml.js";

function testCase(result: Result, strict: boolean | undefined): string {
  const text = (failing: boolean): string =>
    escapeXml(
      result.findings
        .filter((finding) => fails(finding, strict) === failing)
        .flatMap(describeFinding)
        .join("\n"),
    );
  const first = result.findings.find((finding) => fails(finding, strict));
  const failure = first
    ? `<failure type="${first.rule}" message="${escapeXml(describeFinding(first)[0] ?? "")}">${text(true)}</failure>`
    : "";
  const output = text(false) && `<system-out>${text(false)}</system-out>`;
  return `    <testcase classname="${escapeXml(result.file ?? "cluster")}" name="${escapeXml(titleOf(result))}">${failure}${output}</testcase>`;
}

export function formatJunit({ results, errors, strict }: Report): string {
  const failures = results.filter(({ findings }) => findings.some((finding) => fails(finding, strict))).length;
  const counts = `name="flink-memory" tests="${results.length + errors.length}" failures="${failures}" errors="${errors.length}"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${counts}>`,
    `  <testsuite ${counts}>`,
    ...results.map((result) => testCase(result, strict)),
    ...errors.map(
      (error) =>
        `    <testcase classname="${escapeXml(error.file)}" name="input"><error message="${escapeXml(describeError(error))}"/></testcase>`,
    ),
    "  </testsuite>",
    "</testsuites>",
  ].join("\n");
}
