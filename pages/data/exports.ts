// What can be taken away, in the words of `tercio export`, which the server takes too.

import { inAddress } from "./addresses";
import { post } from "./server";
import type { Place } from "./types";

export type Subject =
  | { passage: Place }
  | { item: string }
  | { motif: number }
  | { tune: number }
  | { work: string }
  | { comparison: Place[] }
  /** An item's name; or a column and a cell, for the items that have it. */
  | { scale: string | [column: string, cell: string] };

export interface Look {
  /** The pitch on which the tonic is written. */
  tonic?: string;
  show?: "both" | "contour" | "notation";
  width_mm?: number;
  cents?: boolean;
  caption?: boolean;
  sound?: boolean;
}

export interface Exported {
  file: Blob;
  name: string;
  /** What the user should know about it. */
  warnings: string[];
}

const ofPlace = ([name, start_s, end_s]: Place): string[] => [name, inAddress(start_s), inAddress(end_s)];

export function wordsOf(subject: Subject): string[] {
  if ("passage" in subject) return ["passage", ...ofPlace(subject.passage)];
  if ("comparison" in subject) return ["comparison", ...subject.comparison.flatMap(ofPlace)];
  return Object.entries(subject).flat(2).map(String);
}

/** `format` is a file's ending, such as "svg". */
export async function exported(subject: Subject, format: string, look: Look = {}): Promise<Exported> {
  const response = await post("export", { words: wordsOf(subject), format, ...look });
  const about = JSON.parse(response.headers.get("Tercio-Export") ?? "{}") as Omit<Exported, "file">;
  return { ...about, file: await response.blob() };
}
