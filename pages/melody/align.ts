// Lays one sung passage on another, in key and in time.

import { bisectRight, least, median as middleOf, range } from "d3-array";

import { type Passage, type SungPoints, sungPoints } from "./contours";

const SMOOTHING_S = 0.25; // a median this long takes out vibrato
const WORST_GAP_SEMITONES = 3; // the most that a wrong pitch costs
const OFF_DIAGONAL_SEMITONES = 0.3; // the price of warping
const FEWEST_POINTS = 5;
const DIFFERS_SEMITONES = 1;
const DIFFERS_FOR_S = 0.25;

type Path = [ours: number, theirs: number][];

interface Outline {
  times_s: number[];
  /** The sung point at which each step lies. */
  places: number[];
  midi: number[];
}

export interface Alignment {
  /** How many semitones higher the second is. */
  shift: number;
  toFirst: (time_s: number) => number;
  toSecond: (time_s: number) => number;
  /** Whether the first rests between two times of the second. */
  spansRest: (earlier_s: number, later_s: number) => boolean;
  /** Stretches of the first's time in which the two lie apart. */
  differences: [start_s: number, end_s: number][];
}

const median = (values: number[]): number => middleOf(values) ?? NaN;
const indexAt = (ascending: number[], value: number): number => Math.max(bisectRight(ascending, value) - 1, 0);

/** Smoothed pitches at even steps of sung time. */
function outline({ times_s, midi }: SungPoints, count: number, step_s: number): Outline {
  const places = range(count).map((step) => Math.round((step * (times_s.length - 1)) / (count - 1)));
  const half = Math.ceil(Math.max(SMOOTHING_S / step_s, times_s.length / count) / 2);
  return { times_s, places, midi: places.map((at) => median(midi.slice(Math.max(at - half, 0), at + half + 1))) };
}

/** Dynamic time warping of two lists of one length, with the second lowered by `shift`. */
function warp(ours: number[], theirs: number[], shift: number): { cost: number; path: Path } {
  const size = ours.length + 1;
  const total = new Float32Array(size * size).fill(Infinity);
  total[0] = 0;
  for (let i = 1; i < size; i++) {
    for (let j = 1, at = i * size + 1; j < size; j++, at++) {
      const before = Math.min(total[at - size - 1], Math.min(total[at - size], total[at - 1]) + OFF_DIAGONAL_SEMITONES);
      total[at] = before + Math.min(Math.abs(ours[i - 1] - theirs[j - 1] + shift), WORST_GAP_SEMITONES);
    }
  }
  const path: Path = [];
  for (let i = size - 1, j = size - 1; i > 0 && j > 0;) {
    path.push([i - 1, j - 1]);
    const at = i * size + j;
    const steps = [
      total[at - size - 1],
      ...[total[at - size], total[at - 1]].map((cost) => cost + OFF_DIAGONAL_SEMITONES),
    ];
    const best = steps.indexOf(Math.min(...steps));
    if (best !== 2) i--;
    if (best !== 1) j--;
  }
  return { cost: total[size * size - 1], path: path.reverse() };
}

/** From the times of one outline to those of the other, never into a rest. */
function timeMap(from: Outline, to: Outline, path: Path): (time_s: number) => number {
  const partners = from.places.map((): number[] => []);
  for (const [ours, theirs] of path) partners[ours].push(to.places[theirs]);
  const middles = partners.map((places) => (places[0] + places[places.length - 1]) / 2);
  return (time_s) => {
    const place = indexAt(from.times_s, time_s);
    const step = Math.min(indexAt(from.places, place), from.places.length - 2);
    const share = (place - from.places[step]) / (from.places[step + 1] - from.places[step]);
    return to.times_s[Math.round(middles[step] + share * (middles[step + 1] - middles[step]))];
  };
}

function differences(a: Outline, b: Outline, path: Path, shift: number, rests: number[]): Alignment["differences"] {
  const stretches: Alignment["differences"] = [];
  let restsOfOpen = -1;
  for (const [i, j] of path) {
    const [time_s, restsHere] = [a.times_s[a.places[i]], rests[a.places[i]]];
    const isApart = Math.abs(a.midi[i] - b.midi[j] + shift) >= DIFFERS_SEMITONES;
    if (isApart && restsOfOpen === restsHere) stretches[stretches.length - 1][1] = time_s;
    else if (isApart) stretches.push([time_s, time_s]);
    restsOfOpen = isApart ? restsHere : -1;
  }
  return stretches.filter(([start_s, end_s]) => end_s - start_s >= DIFFERS_FOR_S);
}

const ROUGH_STEPS = 40;
const SHIFTS_TRIED = range(-4, 4.5, 0.5); // semitones, around the interval between the medians

/** Null if either has next to no singing. */
export function align(first: Passage, second: Passage, mostSteps: number): Alignment | null {
  const points = [first, second].map(sungPoints);
  const count = Math.min(mostSteps, ...points.map((each) => each.midi.length));
  if (count < FEWEST_POINTS) return null;
  const outlines = (steps: number): Outline[] => points.map((each) => outline(each, steps, first.contour.step_s));
  const [roughA, roughB] = outlines(Math.ceil(Math.min(Math.max(count / 6, ROUGH_STEPS), count))).map(
    ({ midi }) => midi,
  );
  const tried = SHIFTS_TRIED.map((more) => warp(roughA, roughB, median(roughB) - median(roughA) + more));
  const shift = median((least(tried, ({ cost }) => cost) ?? tried[0]).path.map(([i, j]) => roughB[j] - roughA[i]));
  const [a, b] = outlines(count);
  const { path } = warp(a.midi, b.midi, shift);
  const toFirst = timeMap(
    b,
    a,
    path.map(([i, j]) => [j, i]),
  );
  const restsBefore = (time_s: number): number => points[0].rests[indexAt(a.times_s, toFirst(time_s))];
  return {
    shift,
    toFirst,
    toSecond: timeMap(a, b, path),
    spansRest: (earlier_s, later_s) => restsBefore(earlier_s) !== restsBefore(later_s),
    differences: differences(a, b, path, shift, points[0].rests),
  };
}
