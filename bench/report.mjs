// Each figure is a ratio of two things that are measured in turn, as the median over rounds.
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const range = (length, make) => Array.from({ length }, (_, i) => make(i));

export function report(measure, value, target, detail) {
  const [sign, bound] = target.split(" ");
  const met = sign === ">=" ? value >= Number(bound) : value <= Number(bound);
  console.log(`| ${measure} | ${value.toFixed(2)} | ${target} | ${met ? "met" : "MISSED"} | ${detail} |`);
}
