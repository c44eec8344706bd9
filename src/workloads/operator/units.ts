import { parseQuantity } from "../../kubernetes/quantity.js";
import { MAX_SIZE, parseSize } from "../../memory/size.js";

/**
 * A FlinkDeployment's memory field. The operator tries Flink's syntax first, so `2048m` and `2G` are both 2 GiB.
 * Only then does it try a Kubernetes quantity, and prints it in a form that Flink refuses if it had decimals, or a
 * unit of more than 16 digits.
 */
export function parseOperatorMemory(text: string): bigint | undefined {
  const size = parseSize(text);
  if (size !== undefined) return size;
  const quantity = text.replace(/\s/g, "").toUpperCase().replace(/B$/, "").replace(/I$/, "i");
  const bytes = /\.\d|E-|Ei?$|E\+?0*(?:1[6-9]|[2-9]\d)$/.test(quantity) ? undefined : parseQuantity(quantity);
  return bytes === MAX_SIZE ? undefined : bytes;
}
