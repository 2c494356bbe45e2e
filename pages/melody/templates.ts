// A template and its aligned performances, and what can be counted from them.

import { group, mean, median, range, sum } from "d3-array";

import { IN_TUNE_CENTS } from "./comparison";

/** The columns of tune_templates. */
export interface Template {
  line: number[];
  cents: number[];
  spread_cents: number[];
  share: number[];
  duration_s: number[];
  second_cents: (number | null)[];
}

/** A row of tune_forms, with its rows of tune_alignments as columns. -1 stands for none. */
export interface Aligned {
  item: string;
  form: string;
  cost_cents: number;
  tonic_hz: number;
  time_s: number[];
  duration_s: number[];
  cents: number[];
  position: number[];
  turn: number[];
  version: number[];
}

export interface TemplateData {
  template: Template;
  /** As SVG, if it was engraved with the report. */
  notation: string | null;
  performances: Aligned[];
}

/** One singing of a line. */
export interface Turn {
  line: number;
  version: number;
  notes: number[];
  /** The first and last positions that it sings. */
  first: number;
  last: number;
}

/** What one or more performances sing at each position: the median, and the share of them that have a note there. */
export interface Profile {
  cents: (number | undefined)[];
  share: number[];
}

const MOST_APART_CENTS = 200;
const UNSUNG_CENTS = 100; // for a note that only one of two has

/** A, B, … Z, AA for lines 1, 2, … */
export const letterOf = (line: number): string =>
  (line > 26 ? letterOf(Math.floor((line - 1) / 26)) : "") + String.fromCharCode(65 + ((line - 1) % 26));

export function turnsOf(sung: Aligned, template: Template): Turn[] {
  const inside = range(sung.turn.length).filter((note) => sung.turn[note] > 0);
  return [...group(inside, (note) => sung.turn[note]).values()].map((notes) => {
    const positions = notes.map((note) => sung.position[note]).filter((at) => at >= 0);
    const [first, last] = [positions[0], positions[positions.length - 1]];
    return { line: template.line[first], version: sung.version[notes[0]], notes, first, last };
  });
}

/** The turns in rows that each run from left to right: a new one begins wherever the singing goes back. */
export function passesOf(turns: Turn[]): Turn[][] {
  const passes: Turn[][] = [];
  turns.forEach((turn, at) =>
    at && turn.first > turns[at - 1].last ? passes[passes.length - 1].push(turn) : passes.push([turn]),
  );
  return passes;
}

/** For each position, the pitch of the longest note that each turn has there. */
function sungAt(sung: Aligned, size: number): number[][] {
  const longest = range(size).map(() => new Map<number, number>());
  sung.position.forEach((at, note) => {
    const rival = longest[at]?.get(sung.turn[note]);
    if (rival === undefined || sung.duration_s[note] > sung.duration_s[rival]) longest[at]?.set(sung.turn[note], note);
  });
  return longest.map((notes) => [...notes.values()].map((note) => sung.cents[note]));
}

/** A pitch that somebody sings, and not one between two. */
const middleOf = (cents: number[]): number | undefined => median(cents.length % 2 ? cents : cents.slice(0, -1));

/** Each performance counts once, however often it repeats a line. */
export function profileOf(performances: Aligned[], { cents: { length } }: Template): Profile {
  const each = performances.map((sung) => sungAt(sung, length).map(middleOf));
  const columns = range(length).map((at) => each.flatMap((own) => own[at] ?? []));
  return { cents: columns.map(middleOf), share: columns.map((column) => column.length / each.length) };
}

/** For each position, the share of the singings of its line that have that very note. */
export function agreementOf(performances: Aligned[], template: Template): number[] {
  const agreeing = template.cents.map(() => 0);
  const singings = new Map<number, number>();
  for (const sung of performances) {
    sungAt(sung, agreeing.length).forEach((pitches, at) => {
      agreeing[at] += pitches.filter((cents) => Math.abs(cents - template.cents[at]) <= IN_TUNE_CENTS).length;
    });
    for (const { line } of turnsOf(sung, template)) singings.set(line, (singings.get(line) ?? 0) + 1);
  }
  return agreeing.map((count, at) => count / (singings.get(template.line[at]) ?? 1));
}

/** The mean distance in cents, over the positions that either sings. */
export function apartCents(a: Profile, b: Profile): number {
  const distances = a.cents.map((ours, at) => {
    const theirs = b.cents[at];
    if (ours === undefined || theirs === undefined) return ours === theirs ? undefined : UNSUNG_CENTS;
    return Math.min(Math.abs(ours - theirs), MOST_APART_CENTS);
  });
  return mean(distances) ?? 0;
}

export interface Branch {
  leaves: number[];
  /** The mean distance between the leaves of its two parts. */
  height: number;
  parts: Branch[];
}

/** Average linkage, of at least one leaf. */
export function treeOf(distances: number[][]): Branch {
  const open = distances.map((_, leaf): Branch => ({ leaves: [leaf], height: 0, parts: [] }));
  const between = (a: Branch, b: Branch): number =>
    sum(a.leaves, (i) => sum(b.leaves, (j) => distances[i][j])) / (a.leaves.length * b.leaves.length);
  while (open.length > 1) {
    let best = { i: 0, j: 1, height: Infinity };
    for (let j = 1; j < open.length; j++) {
      for (let i = 0; i < j; i++) {
        const height = between(open[i], open[j]);
        if (height < best.height) best = { i, j, height };
      }
    }
    const parts = [open[best.i], ...open.splice(best.j, 1)];
    open[best.i] = { leaves: parts.flatMap((part) => part.leaves), height: best.height, parts };
  }
  return open[0];
}
