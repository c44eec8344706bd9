import { type Result, titleOf } from "../report/result.js";
import { findingLines } from "../report/text.js";
import { type Breakdown, breakdownOf } from "./breakdown.js";
import { drawInTerminal } from "./terminal.js";

export function resultBreakdowns(result: Result): Breakdown[] {
  return result.sizings.flatMap((sizing) => (sizing.plan ? breakdownOf(sizing, sizing.plan, titleOf(result)) : []));
}

/** Each process that resolves, then the findings. */
export function drawResult(result: Result): string {
  const pictures = resultBreakdowns(result).map(drawInTerminal);
  const heading = pictures.length === 0 && result.kind ? [titleOf(result)] : [];
  return [...pictures, [...heading, ...findingLines(result)]]
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}
