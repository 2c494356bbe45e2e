// A passage's sung pitch, as points and as a line.

import { quantileSorted } from "d3-array";

import type { Contour, Note } from "../data/types";

export interface Passage {
  contour: Contour;
  start_s: number;
  end_s: number;
  /** Of its whole recording. */
  notes?: Note[];
  lineEnds_s?: number[];
}

export interface SungPoints {
  times_s: number[];
  midi: number[];
  /** How many rests come before each point. */
  rests: number[];
}

const REST_S = 0.2; // a shorter silence is a consonant, and lines are drawn over it
const STEPS_BRIDGED = 3;
export const WIDEST_JOINED_SEMITONES = 7; // a wider leap is drawn as a break, since it is mostly an octave error

export function sungPoints({ contour: { cents, step_s }, start_s, end_s }: Passage): SungPoints {
  const points: SungPoints = { times_s: [], midi: [], rests: [] };
  let [rests, last_s] = [0, Infinity];
  for (let at = Math.max(Math.ceil(start_s / step_s), 0); at * step_s <= end_s && at < cents.length; at++) {
    if (!cents[at]) continue;
    if (at * step_s - last_s > REST_S) rests++;
    last_s = at * step_s;
    points.times_s.push(last_s);
    points.midi.push(cents[at] / 100);
    points.rests.push(rests);
  }
  return points;
}

interface PathOptions {
  mostPoints?: number;
  isBroken?: (earlier_s: number, later_s: number) => boolean;
}

/** An SVG path through a passage's pitch, broken at its rests. */
export function contourPath(
  passage: Passage,
  x: (time_s: number) => number,
  y: (midi: number) => number,
  { mostPoints = 400, isBroken }: PathOptions = {},
): string {
  const { times_s, midi } = sungPoints(passage);
  const stride = Math.ceil(times_s.length / mostPoints);
  const parts = [];
  for (let at = 0; at < times_s.length; at += stride) {
    const before = at - stride;
    const isJoined =
      times_s[at] - times_s[before] < (stride + STEPS_BRIDGED) * passage.contour.step_s &&
      Math.abs(midi[at] - midi[before]) < WIDEST_JOINED_SEMITONES &&
      !isBroken?.(times_s[before], times_s[at]);
    parts.push(`${isJoined ? "L" : "M"}${x(times_s[at]).toFixed(1)} ${y(midi[at]).toFixed(1)}`);
  }
  return parts.join("");
}

const MIDDLE_C = 60;
const MARGIN_SEMITONES = 2;

/** The pitches between which a plot of these is drawn, leaving out a share of strays at either end. */
export function pitchRange(midi: number[], strays = 0.01): [low: number, high: number] {
  const sorted = [...Float32Array.from(midi).sort()];
  const [low, high] = [strays, 1 - strays].map((share) => quantileSorted(sorted, share) ?? MIDDLE_C);
  return [low - MARGIN_SEMITONES, high + MARGIN_SEMITONES];
}
