// The user's corrections: the rows of corrections.csv, in the changes that made them. docs/corrections.md has the kinds.

import { computed, signal } from "@preact/signals";
import { group } from "d3-array";

import { clock, counted, hzToMidi, pitchName } from "../text";
import { loadAfresh } from "./load";
import { save } from "./saving";
import { ask, fieldsOf } from "./server";
import type { Place } from "./types";

export interface Correction {
  kind: string;
  recording: string;
  start_s: number;
  end_s: number;
  value?: string | null;
  other_recording?: string | null;
  other_start_s?: number | null;
  other_end_s?: number | null;
}

/** One act of the user's. */
export interface Change {
  change: number;
  when: string | null;
  rows: Correction[];
  is_undone: boolean;
  /** Whether the results have yet to take it up, or its undoing. */
  is_pending: boolean;
}

interface History {
  changes: Change[];
  problems: string[];
}

export const corrections = signal<History>({ changes: [], problems: [] });

const inForce = computed(() => {
  const changes = corrections.value.changes.filter((change) => !change.is_undone);
  const rows = changes.flatMap(({ rows, is_pending }) => rows.map((row) => ({ ...row, isPending: is_pending })));
  return group(rows, (row) => row.recording);
});

export async function loadCorrections(): Promise<void> {
  corrections.value = await loadAfresh<History>("corrections");
}

/** Those that hold, the oldest first. */
export const correctionsIn = (recording: string): (Correction & { isPending: boolean })[] =>
  inForce.value.get(recording) ?? [];

/** Those of these kinds whose middle lies in a place. */
export function saidOf(
  [recording, start_s, end_s]: Place,
  ...kinds: string[]
): (Correction & { isPending: boolean })[] {
  const isInside = (row: Correction): boolean => {
    const middle_s = (row.start_s + row.end_s) / 2;
    return start_s <= middle_s && middle_s <= end_s;
  };
  return correctionsIn(recording).filter((row) => kinds.includes(row.kind) && isInside(row));
}

export const correction = (kind: string, place: Place, value?: string | null, other?: Place): Correction => ({
  kind,
  ...fieldsOf(place),
  value: value ?? "",
  ...(other && { other_recording: other[0], other_start_s: other[1], other_end_s: other[2] }),
});

function inWords({ kind, start_s, end_s, value, other_recording: other }: Correction): string {
  const span = `${clock(start_s, 1)} to ${clock(end_s, 1)}`;
  const phrases: Partial<Record<string, string>> = {
    item: `an item from ${span}`,
    no_item: `no item from ${span}`,
    cut: `a cut at ${clock(start_s, 1)}`,
    no_cut: `no cut at ${clock(start_s, 1)}`,
    phrase: `phrase ${value || "·"} from ${span}`,
    no_phrase: `no phrase from ${span}`,
    note: `the note ${pitchName(Number(value))} from ${span}`,
    no_note: `no note from ${span}`,
    singing: `singing from ${span}`,
    no_singing: `no singing from ${span}`,
    tonic: `the tonic ${pitchName(hzToMidi(Number(value)))}`,
    same_tune: `the same tune as ${other}`,
    other_tune: `another tune than ${other}`,
    copy: `the same take as ${other}`,
    no_copy: `another take than ${other}`,
  };
  return phrases[kind] ?? (kind.startsWith("not_") ? `${kind.slice(4)} is not ${value}` : `${kind} is ${value}`);
}

const MOST_SPELT_OUT = 3;

export function summaryOf(rows: Correction[]): string {
  const isOneRecording = rows.every((row) => row.recording === rows[0].recording);
  const said = rows.slice(0, MOST_SPELT_OUT).map((row) => (isOneRecording ? "" : `${row.recording}: `) + inWords(row));
  const more = rows.length > MOST_SPELT_OUT ? `; and ${counted(rows.length - MOST_SPELT_OUT, "other")}` : "";
  return `${isOneRecording ? `${rows[0].recording}: ` : ""}${said.join("; ")}${more}`;
}

/** Save rows as one change, which one Undo takes back. */
export const correct = (rows: Correction[]): Promise<boolean> =>
  save(async () => {
    corrections.value = await ask<History>("correct", { rows });
    return `Saved. ${summaryOf(rows)}`;
  });

export const lastInForce = (): Change | undefined => corrections.value.changes.findLast((change) => !change.is_undone);

/** Undo a change, or bring it back. Without one, undo the last, as it is when the saves before have arrived. */
export const setUndone = (chosen: Change | undefined, isUndone: boolean): Promise<boolean> =>
  save(async () => {
    const change = chosen ?? lastInForce();
    if (!change) throw new Error("there is nothing to undo");
    corrections.value = await ask<History>("undo", { change: change.change, is_undone: isUndone });
    return `${isUndone ? "Undone" : "Done again"}. ${summaryOf(change.rows)}`;
  });
