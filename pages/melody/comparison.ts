// Two performances side by side, note by note. It is a port of model.py, alignment.py and comparison.py in
// tercio/templates, and is held to the same cases.

import { bisectLeft, least, maxIndex, range, sum } from "d3-array";

import type { Note } from "../data/types";
import { clamp } from "../lists";
import { COSTS, OUTSIDE, pair, type Pairing, type Strand, WHOLE } from "./pairing";

export const [SHARED, DIFFERS, AGAIN, ALONE] = ["=", "x", "r", "+"];
export const IN_TUNE_CENTS = 60;

const [LIGHTEST, HEAVIEST] = [0.2, 1.8];
const [CONSONANT_S, BREATH_S] = [0.15, 0.45];
const TRUST_IN_RESTS = 0.6;
const SHORTEST_S = 0.01;
const KEY_BIN_CENTS = 25;
const KEY_BLUR = [1, 2, 3, 2, 1];
const [KEYS_TRIED, KEYS_APART_BINS] = [5, 3];
const DIFFERS_CENTS = 80;
const LEAST_STRETCH_WEIGHT = 2 * WHOLE;
const REPEAT_CENTS = 55;

/** After each note, from 0 to 1: how surely a line ends there. */
function breaths(notes: Note[], lineEnds_s: number[]): number[] {
  const rests_s = notes.map(([, offset_s], at) => (notes[at + 1]?.[0] ?? offset_s) - offset_s);
  const heard = rests_s.map((rest_s) => clamp((rest_s - CONSONANT_S) / (BREATH_S - CONSONANT_S), 0, 1));
  const middles_s = notes.map(([onset_s, offset_s]) => (onset_s + offset_s) / 2);
  const lastNotes = new Set(lineEnds_s.map((end_s) => bisectLeft(middles_s, end_s) - 1));
  const byRests = !lineEnds_s.length ? 1 : 2 * sum(heard) >= lineEnds_s.length - 1 ? TRUST_IN_RESTS : 0;
  return heard.map((own, at) =>
    at === notes.length - 1 ? 1 : byRests * own + (1 - byRests) * Number(lastNotes.has(at)),
  );
}

export function strandOf(notes: Note[], lineEnds_s: number[] = []): Strand {
  const lengths_s = notes.map(([onset_s, offset_s]) => Math.max(offset_s - onset_s, SHORTEST_S));
  const usual_s = Math.exp(sum(lengths_s, (each) => Math.log(each) * Math.sqrt(each)) / sum(lengths_s, Math.sqrt));
  return {
    cents: notes.map(([, , midi]) => Math.round(100 * midi)),
    weight: lengths_s.map((each) => Math.round(WHOLE * clamp(Math.sqrt(each / usual_s), LIGHTEST, HEAVIEST))),
    breath: breaths(notes, lineEnds_s).map((each) => Math.round(WHOLE * each)),
  };
}

/** The root of the weight on each pitch, and the number of its first bin. */
function profile({ cents, weight }: Strand): [number[], number] {
  const bins = cents.map((each) => Math.floor((each + Math.floor(KEY_BIN_CENTS / 2)) / KEY_BIN_CENTS));
  const lowest = Math.min(...bins);
  const weights = Array<number>(Math.max(...bins) - lowest + KEY_BLUR.length).fill(0);
  bins.forEach((bin, note) => KEY_BLUR.forEach((blur, at) => (weights[bin - lowest + at] += blur * weight[note])));
  return [weights.map((each) => Math.floor(Math.sqrt(each))), lowest];
}

function likelyKeys(sung: Strand, model: Strand): number[] {
  const [[ours, ourLowest], [theirs, theirLowest]] = [sung, model].map(profile);
  const shifts = range(1 - theirs.length, ours.length);
  const fit = shifts.map((shift) => sum(theirs, (each, at) => each * (ours[at + shift] ?? 0)));
  return range(KEYS_TRIED).map(() => {
    const best = maxIndex(fit);
    fit.fill(-1, Math.max(best - KEYS_APART_BINS, 0), best + KEYS_APART_BINS + 1);
    return (shifts[best] + ourLowest - theirLowest) * KEY_BIN_CENTS;
  });
}

/** In the best of the likely keys, which is then tuned finely. */
export function alignStrands(sung: Strand, model: Strand, costs = COSTS): Pairing {
  const tried = likelyKeys(sung, model).map((key) => pair(sung, model, key, costs));
  const best = least(tried, ({ total }) => total) ?? tried[0];
  const errors = best.position
    .flatMap((at, note) => (at >= 0 ? sung.cents[note] - best.key_cents - model.cents[at] : []))
    .filter((error) => Math.abs(error) <= IN_TUNE_CENTS)
    .sort((a, b) => a - b);
  const error = errors[Math.floor(errors.length / 2)];
  return error ? pair(sung, model, best.key_cents + error, costs) : best;
}

/** For each of the model's notes, how often the singing went over it. */
function passes({ position, isEntry }: Pairing, size: number): number[] {
  const counts = Array<number>(size).fill(0);
  let next = 0;
  position.forEach((at, note) => {
    if (isEntry[note]) next = at;
    while (next <= at) counts[next++]++;
  });
  return counts;
}

/** Each note's position, or else that of the last note that has one. */
function partners({ position }: Pairing): number[] {
  let last = 0;
  return position.map((at) => (last = at < 0 ? last : at));
}

function marksOf(ours: Strand, theirs: Strand, forward: Pairing, backward: Pairing): string {
  const [{ position, key_cents }, partner, theirPartner] = [forward, partners(forward), partners(backward)];
  const apart = partner.map((at, note) => Math.abs(ours.cents[note] - key_cents - theirs.cents[at]));
  const marks = apart.map((cents) => (cents >= DIFFERS_CENTS ? DIFFERS : SHARED));
  const costs = position.map((at, note) => {
    if (at < 0) return at === OUTSIDE ? COSTS.outside : COSTS.extra;
    return clamp(apart[note] - COSTS.free, 0, COSTS.wrong_pitch);
  });

  const [ourPasses, theirPasses] = [passes(forward, theirs.cents.length), passes(backward, marks.length)];
  const isOftener = partner.map((at) => Number(ourPasses[at] > theirPasses[theirPartner[at]]));
  const isUnmet = theirPasses.map((count, note) => !count || position[note] === OUTSIDE);
  for (let first = 0, end = 1; end <= marks.length; end++) {
    if (isUnmet[end] === isUnmet[first] && ours.breath[end - 1] <= WHOLE / 2) continue;
    const weighed = (values: number[]): number => sum(range(first, end), (note) => values[note] * ours.weight[note]);
    const weight = sum(ours.weight.slice(first, end));
    if (isUnmet[first] && weight >= LEAST_STRETCH_WEIGHT) {
      if (weighed(costs) >= REPEAT_CENTS * weight) marks.fill(ALONE, first, end);
      else if (2 * weighed(isOftener) > weight) marks.fill(AGAIN, first, end);
    }
    first = end;
  }
  return marks.join("");
}

/** How each lies on the other, with a mark for each of its notes. */
export function compareStrands(first: Strand, second: Strand): (Pairing & { marks: string })[] {
  const backward = alignStrands(second, first);
  const forward = pair(first, second, -backward.key_cents);
  return [
    { ...forward, marks: marksOf(first, second, forward, backward) },
    { ...backward, marks: marksOf(second, first, backward, forward) },
  ];
}
