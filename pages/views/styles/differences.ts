// Holding two groups against each other.

import { least } from "d3-array";

import type { Estimate } from "./data";

const SAME_DEGREE_CENTS = 60;

/** The first less the second. Its margin is the root of the sum of the squares of theirs, if both have one. */
export function difference([a, , highA]: Estimate, [b, , highB]: Estimate): Estimate {
  if (typeof highA !== "number" || typeof highB !== "number") return [a - b];
  const margin = Math.hypot(highA - a, highB - b);
  return [a - b, a - b - margin, a - b + margin];
}

export const leavesOutZero = ([, low, high]: Estimate): boolean => (low ?? 0) > 0 || (high ?? 0) < 0;

/** The degrees of two scales in rising order, side by side where each is the other's nearest. */
export function paired<T extends { degree_cents: number }>(first: T[], second: T[]): [T?, T?][] {
  const apart = (a: T, b: T): number => Math.abs(a.degree_cents - b.degree_cents);
  const nearest = (own: T, among: T[]): T | undefined => least(among, (other) => apart(own, other));
  const pairs = first.map((own): [T?, T?] => {
    const other = nearest(own, second);
    return other && nearest(other, first) === own && apart(own, other) <= SAME_DEGREE_CENTS ? [own, other] : [own];
  });
  const alone = second.filter((own) => !pairs.some((pair) => pair[1] === own)).map((own): [T?, T?] => [undefined, own]);
  const cents = ([a, b]: [T?, T?]): number => (a ?? b)?.degree_cents ?? 0;
  return [...pairs, ...alone].sort((a, b) => cents(a) - cents(b));
}
