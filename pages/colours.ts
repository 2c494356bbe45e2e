// Okabe and Ito's palette, which people with any common colour blindness can tell apart.

const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#6f6f6f"];
const DARK_FILLS = ["#0072b2", "#6f6f6f"];

export const COLOUR_COUNT = PALETTE.length;
export const UNLABELLED = "#d8d2c6";
export const colour = (index: number): string => PALETTE[index % PALETTE.length];
export const inkOn = (fill: string): string => (DARK_FILLS.includes(fill) ? "#fff" : "#000");

/** A colour for each label, in the order in which they first come. */
export function labelColours(labels: (string | null)[]): (label: string | null) => string {
  const places = new Map([...new Set(labels.filter((label) => label !== null))].map((label, at) => [label, at]));
  return (label) => (label === null ? UNLABELLED : colour(places.get(label) ?? 0));
}
