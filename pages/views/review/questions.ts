// What Tercio would like a listener to settle. steps/report/review.py lists it, the most urgent first.

import { catalogue, type Entry, placeOf } from "../../data/catalogue";
import { type Correction, correction, saidOf } from "../../data/corrections";
import type { Place } from "../../data/types";
import { answer, isAnswered, type SuggestedColumn } from "../../parts/Suggestion";
import { clock } from "../../text";
import { cutPlace } from "../../timeline/edits";
import { aroundCut, isSettled } from "../recording/Tracks";
import { doubtAbout } from "../singers/Singers";

export type Doubt =
  | { kind: "cut"; recording: string; time_s: number; probability: number; is_cut: boolean }
  | { kind: "copy"; item: string; original: string }
  | {
      kind: SuggestedColumn;
      item: string;
      suggested: string;
      probability: number;
      catalogued?: string;
      is_doubtful?: boolean;
      /** An item that is catalogued as what is suggested. */
      example?: string;
    };

export interface Question {
  key: string;
  kind: Doubt["kind"];
  entry: Entry;
  text: string;
  remark: string;
  /** That the answer is yes. */
  probability?: number;
  place: Place;
  /** What to hold it against. */
  other?: Entry;
  isOpen: () => boolean;
  answered: (isYes: boolean) => Correction;
}

export function questionOf(doubt: Doubt): Question {
  const { kind } = doubt;
  if (kind === "cut") {
    const { recording, time_s, probability, is_cut } = doubt;
    const entry = catalogue().named(recording);
    return {
      key: `cut:${entry.file.id}:${time_s.toFixed(1)}`,
      kind,
      entry,
      probability,
      text: `Does a new item start at ${clock(time_s)}?`,
      remark: is_cut ? "it is cut here" : "it is not cut here",
      place: aroundCut(entry, time_s),
      isOpen: () => !isSettled(recording, time_s),
      answered: (isYes) => correction(isYes ? "cut" : "no_cut", cutPlace(recording, time_s)),
    };
  }
  const entry = catalogue().named(doubt.item);
  const about = { key: `${kind}:${entry.file.id}:${entry.number}`, kind, entry, place: placeOf(entry) };
  if (kind === "copy") {
    const other = catalogue().named(doubt.original);
    return {
      ...about,
      other,
      text: `Is it the same take as ${other.name}?`,
      remark: "it is counted as a copy",
      isOpen: () => !saidOf(about.place, "copy", "no_copy").some((row) => row.other_recording === other.file.recording),
      answered: (isYes) => correction(isYes ? "copy" : "no_copy", about.place, null, placeOf(other)),
    };
  }
  const { suggested, probability, catalogued, is_doubtful, example } = doubt;
  return {
    ...about,
    probability,
    other: catalogue().find(example),
    text: `Is the ${kind} ${suggested}?`,
    remark: catalogued
      ? `catalogued as ${catalogued}`
      : is_doubtful
        ? `doubtful: ${doubtAbout(probability, false)}`
        : "",
    isOpen: () => !isAnswered(entry, kind, suggested),
    answered: (isYes) => answer(entry, kind, suggested, isYes),
  };
}
