// Each figure is a ratio of two things that are measured in turn, as the median over rounds.
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const range = (length, make) => Array.from({ length }, (_, i) => make(i));

function verdictOn(value, target) {
  const [sign, bound] = target.split(" ");
  return (sign === ">=" ? value >= Number(bound) : value <= Number(bound)) ? "met" : "MISSED";
}

export function report(measure, value, target, detail) {
  console.log(
    `| ${measure} | ${value.toFixed(2)} | ${target ?? ""} | ${target ? verdictOn(value, target) : ""} | ${detail} |`,
  );
}
