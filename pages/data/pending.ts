// Corrections laid over a recording's data, so that they show before the results have been updated.
// tercio.corrections does the same for the tables, and both are tested on tests/corrections/cases.json.

import type { Correction } from "./corrections";
import type { Note, RecordingData, Span } from "./types";

type Timed = Span | Note;

const SHORTEST_S = { note: 0.03, phrase: 0.25, item: 1, singing: 0.03 }; // of what is left of a neighbour
const SNAP_S = 1; // a cut this near to one that is there already is that cut

/** What is left of spans outside a stretch. */
function cleared<T extends Timed>(spans: T[], start_s: number, end_s: number, shortest_s: number): T[] {
  return spans.flatMap((span) => {
    if (span[1] <= start_s || span[0] >= end_s) return [span];
    const sides = [
      [span[0], start_s, span[2]],
      [end_s, span[1], span[2]],
    ] as T[];
    return sides.filter(([from_s, to_s]) => to_s - from_s >= shortest_s);
  });
}

const withSpan = <T extends Timed>(spans: T[], span: T, shortest_s: number): T[] =>
  [...cleared(spans, span[0], span[1], shortest_s), span].sort((a, b) => a[0] - b[0]);

function cutAt(items: Span[], time_s: number): Span[] {
  return items.flatMap(([start_s, end_s, label]): Span[] =>
    start_s + SNAP_S < time_s && time_s < end_s - SNAP_S
      ? [
          [start_s, time_s, label],
          [time_s, end_s, null],
        ]
      : [[start_s, end_s, label]],
  );
}

/** The items on either side of a gap that the stretch touches become one. */
function joinedAt(items: Span[], start_s: number, end_s: number): Span[] {
  const joined: Span[] = [];
  for (const item of items) {
    const last = joined.at(-1);
    if (last && last[1] - SNAP_S <= end_s && start_s <= item[0] + SNAP_S)
      joined.splice(-1, 1, [last[0], item[1], last[2]]);
    else joined.push(item);
  }
  return joined;
}

/** A phrase takes the letter of the one that it was said to be like, whatever that is by now. */
function letterFor(row: Correction, phrases: Span[]): string | null {
  const middle_s = ((row.other_start_s ?? NaN) + (row.other_end_s ?? NaN)) / 2;
  return phrases.find(([start_s, end_s]) => start_s <= middle_s && middle_s < end_s)?.[2] ?? (row.value || null);
}

export function withCorrections<Data extends Pick<RecordingData, "notes" | "layers">>(
  data: Data,
  rows: Correction[],
): Data {
  let { notes } = data;
  let { items = [], phrases = [], sung = [] } = data.layers;
  for (const row of rows) {
    const { kind, start_s, end_s } = row;
    if (kind === "note") notes = withSpan(notes, [start_s, end_s, Number(row.value)], SHORTEST_S.note);
    if (kind === "no_note" || kind === "no_singing") notes = cleared(notes, start_s, end_s, SHORTEST_S.note);
    if (kind === "phrase") phrases = withSpan(phrases, [start_s, end_s, letterFor(row, phrases)], SHORTEST_S.phrase);
    if (kind === "no_phrase") phrases = cleared(phrases, start_s, end_s, SHORTEST_S.phrase);
    if (kind === "item") items = withSpan(items, [start_s, end_s, null], SHORTEST_S.item);
    if (kind === "no_item") items = cleared(items, start_s, end_s, SHORTEST_S.item);
    if (kind === "cut") items = cutAt(items, start_s);
    if (kind === "no_cut") items = joinedAt(items, start_s, end_s);
    if (kind === "singing") sung = withSpan(sung, [start_s, end_s, null], SHORTEST_S.singing);
    if (kind === "no_singing") sung = cleared(sung, start_s, end_s, SHORTEST_S.singing);
  }
  return { ...data, notes, layers: { ...data.layers, items, phrases, sung } };
}
