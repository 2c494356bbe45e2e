// What Tercio suggests for a cell of the catalogue, and the user's answer to it.

import type { VNode } from "preact";

import { type Entry, placeOf } from "../data/catalogue";
import { type Correction, correction, saidOf } from "../data/corrections";
import type { Track } from "../data/types";
import { percent } from "../text";
import { InDoubt } from "./basics";

export const SUGGESTED_COLUMNS = ["singer", "work", "style"] as const;
export type SuggestedColumn = (typeof SUGGESTED_COLUMNS)[number];

export interface Suggested {
  value: string;
  probability: number;
  isDoubtful?: boolean;
}

/** The cell as the user last set it, or else as catalogued. */
export function cellNow(entry: Entry, column: string): { value: string; isUsers: boolean } {
  const said = saidOf(placeOf(entry), column).at(-1);
  return said ? { value: said.value ?? "", isUsers: true } : { value: entry.cells[column] ?? "", isUsers: false };
}

/** Whether the user has set this cell, or refused this value for it. */
export const isAnswered = (entry: Entry, column: string, value: string): boolean =>
  saidOf(placeOf(entry), column, `not_${column}`).some((row) =>
    row.kind === column ? row.value : row.value === value,
  );

export const answer = (entry: Entry, column: string, value: string, isRight: boolean): Correction =>
  correction(isRight ? column : `not_${column}`, placeOf(entry), value);

/** Only for an empty cell, or against one that seems wrong, and until the user has answered. */
export function suggestedIn(track: Track, entry: Entry, column: SuggestedColumn): Suggested | undefined {
  const [value, probability = 0, isDisputed] = (
    {
      singer: [track.predicted_singer, track.singer_probability, !track.singer_is_doubtful],
      work: [track.predicted_work, track.work_probability, track.is_suspect],
      style: [track.predicted_style, track.style_probability, track.style_is_suspect],
    } as const
  )[column];
  const isNews = value && value !== track[column] && (!track[column] || isDisputed);
  if (!isNews || isAnswered(entry, column, value)) return undefined;
  return { value, probability, isDoubtful: column === "singer" && track.singer_is_doubtful };
}

export function Suggestion({ suggested, isDispute }: { suggested: Suggested; isDispute: boolean }): VNode {
  const text = `${suggested.value} (${percent(suggested.probability)}${suggested.isDoubtful ? ", doubtful" : ""})`;
  return isDispute ? <InDoubt>sounds like {text}</InDoubt> : <i class="soft">suggested: {text}</i>;
}
