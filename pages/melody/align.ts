// Lays one sung passage on another, in key and in time.

import { bisectRight, median, range } from "d3-array";
import { scaleLinear } from "d3-scale";

import type { Note } from "../data/types";
import { alignStrands, ALONE, compareStrands, DIFFERS, SHARED, strandOf } from "./comparison";
import { type Passage, sungPoints } from "./contours";
import { COSTS, type Pairing } from "./pairing";

const FEWEST_NOTES = 8; // a passage with fewer is compared by its contour
const MOST_NOTES = 2500; // of more, the longest
const [SHORTEST_PIECE_S, MOST_PIECES] = [0.08, 1500];
const FEWEST_PIECES = 3;
const DIFFERS_FOR_S = 0.2;
// Pieces of one note have one pitch, so they would be too cheap to stretch.
const WITHOUT_JUMPS = { ...COSTS, again: 90, outside: 10_000, leave: 10_000, mid_line: 10_000 };

/** A stretch of one passage that runs along the other without a jump: times of the one, and the other's for each. */
export interface Run {
  ours_s: number[];
  theirs_s: number[];
}

export interface Stretch {
  start_s: number;
  end_s: number;
  /** DIFFERS, AGAIN or ALONE. */
  mark: string;
}

export interface Side {
  runs: Run[];
  stretches: Stretch[];
}

export interface Compared {
  /** How many semitones higher the second is. */
  shift: number;
  sides: Side[];
}

/** A passage's contour cut into short notes of one length. */
function pieces(passage: Passage, most: number): Note[] {
  const [{ times_s, midi, rests }, { step_s }] = [sungPoints(passage), passage.contour];
  const size = Math.ceil(Math.max(SHORTEST_PIECE_S / step_s, midi.length / most));
  const notes: Note[] = [];
  for (let first = 0, end = 1; end <= midi.length; end++) {
    if (end - first < size && rests[end] === rests[first]) continue;
    notes.push([times_s[first], times_s[end - 1] + step_s, median(midi.slice(first, end)) ?? 0]);
    first = end;
  }
  return notes;
}

function ownNotes({ notes = [], start_s, end_s }: Passage): Note[] {
  const own = notes
    .filter(([onset_s, offset_s]) => start_s <= (onset_s + offset_s) / 2 && (onset_s + offset_s) / 2 < end_s)
    .map(([onset_s, offset_s, midi]): Note => [Math.max(onset_s, start_s), Math.min(offset_s, end_s), midi]);
  const longest = own.sort((a, b) => b[1] - b[0] - (a[1] - a[0])).slice(0, MOST_NOTES);
  return longest.sort((a, b) => a[0] - b[0]);
}

/** The notes that lie on one note of the other share its time, and an extra goes with the note before it. */
function runsOf(ours: Note[], theirs: Note[], { position, isEntry }: Pairing, marks = ""): Run[] {
  const runs: Run[] = [];
  let last: number | null = null;
  ours.forEach(([onset_s, offset_s], note) => {
    const at = position[note];
    if (marks[note] === ALONE) last = null;
    if (marks[note] === ALONE || at < 0) return;
    if (last === null || isEntry[note]) runs.push({ ours_s: [], theirs_s: [] });
    const { ours_s, theirs_s } = runs[runs.length - 1];
    if (at === last && ours_s.length) ours_s[ours_s.length - 1] = offset_s;
    else {
      ours_s.push(Math.max(onset_s, ours_s.at(-1) ?? 0), offset_s);
      theirs_s.push(Math.max(theirs[at][0], theirs_s.at(-1) ?? 0), theirs[at][1]);
    }
    last = at;
  });
  return runs;
}

function stretchesOf(notes: Note[], marks: string): Stretch[] {
  return [...marks.matchAll(/(.)\1*/g)]
    .map(({ 0: run, index }) => ({ start_s: notes[index][0], end_s: notes[index + run.length - 1][1], mark: run[0] }))
    .filter(({ start_s, end_s, mark }) => mark !== SHARED && (mark !== DIFFERS || end_s - start_s >= DIFFERS_FOR_S));
}

/** By their notes if both have enough, and else by their contours. Null if either has next to no singing. */
export function compare(first: Passage, second: Passage): Compared | null {
  const passages = [first, second];
  const written = passages.map(ownNotes);
  const notes = written.every((each) => each.length >= FEWEST_NOTES)
    ? written
    : passages.map((each) => pieces(each, MOST_PIECES));
  if (notes.some((each) => each.length < FEWEST_PIECES)) return null;
  const [a, b] = passages.map(({ lineEnds_s }, side) => strandOf(notes[side], lineEnds_s));
  const paired = compareStrands(a, b);
  return {
    shift: paired[1].key_cents / 100,
    sides: paired.map((own, side) => ({
      runs: runsOf(notes[side], notes[1 - side], own, own.marks),
      stretches: stretchesOf(notes[side], own.marks),
    })),
  };
}

export const along = (from_s: number[], to_s: number[]): ((time_s: number) => number) =>
  scaleLinear(from_s, to_s).clamp(true);

/** The other's time for one of ours. Where the other has nothing like it, that is where the two next meet. */
export function inOther(runs: Run[], time_s: number): number | undefined {
  const run = runs.find(({ ours_s }) => time_s < ours_s[ours_s.length - 1]) ?? runs.at(-1);
  return run && along(run.ours_s, run.theirs_s)(time_s);
}

/** Whether a passage rests between two of its times. */
export function restsOf(passage: Passage): (earlier_s: number, later_s: number) => boolean {
  const { times_s, rests } = sungPoints(passage);
  const restsBefore = (time_s: number): number => rests[Math.max(bisectRight(times_s, time_s) - 1, 0)];
  return (earlier_s, later_s) => restsBefore(earlier_s) !== restsBefore(later_s);
}

export interface Alignment {
  /** How many semitones higher the second is. */
  shift: number;
  toFirst: (time_s: number) => number;
  /** Whether the first rests between two times of the second. */
  spansRest: (earlier_s: number, later_s: number) => boolean;
}

/** Two singings of one motif, from end to end by their contours. Null if either has next to no singing. */
export function align(first: Passage, second: Passage, mostSteps: number): Alignment | null {
  const [model, sung] = [first, second].map((each) => pieces(each, mostSteps));
  if (Math.min(model.length, sung.length) < FEWEST_PIECES) return null;
  const unbroken = [sung, model].map((each) => ({ ...strandOf(each), breath: range(each.length).map(() => 0) }));
  const paired = alignStrands(unbroken[0], unbroken[1], WITHOUT_JUMPS);
  const [run] = runsOf(sung, model, paired);
  if (!run) return null;
  const [toFirst, rests] = [along(run.ours_s, run.theirs_s), restsOf(first)];
  return {
    shift: paired.key_cents / 100,
    toFirst,
    spansRest: (earlier_s, later_s) => rests(toFirst(earlier_s), toFirst(later_s)),
  };
}
