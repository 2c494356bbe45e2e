// What steps/report/styles.py writes.

import { catalogue } from "../../data/catalogue";
import { type Awaited, load, useAwaited } from "../../data/load";
import type { Place } from "../../data/types";

const GROUPS_IN_A_FILE = 24;
export const WHOLE = "whole_collection";
export const FOUND_MODE = "found_mode";

export type DegreeInShort = [cents: number, share: number];
/** A mean, and the ends of its interval if there are two performances or more. */
export type Estimate = [value: number, low?: number | null, high?: number | null];

interface Example {
  recording: string;
  start_s?: number;
  end_s?: number;
}

/** A row of the table pooled_scales. */
export interface PooledDegree extends Example {
  name: string;
  degree_cents: number;
  low_cents?: number;
  high_cents?: number;
  sung_in: number;
  share: number;
  share_low?: number;
  share_high?: number;
  rise_cents?: number;
  rise_low_cents?: number;
  rise_high_cents?: number;
  cadence_share?: number;
}

export interface PooledOrnament extends Example {
  ornament: string;
  count: number;
  per_minute: number;
  per_minute_low?: number;
  per_minute_high?: number;
}

export interface Trait {
  kind: string;
  name: string;
  unit: string;
  cents: number[];
  value: number;
  elsewhere: number;
  works: number;
  q: number;
  examples: Place[];
}

export interface GroupData {
  column: string;
  name: string;
  performances: number;
  degrees: PooledDegree[];
  path: Estimate[];
  ornaments: PooledOrnament[];
  traits: Trait[];
  /** Some of its performances. */
  drawn: [item: string, degrees: DegreeInShort[]][];
  /** All of them, for a column that the catalogue lacks. */
  items: string[];
}

export type GroupInShort = [name: string, performances: number, traits: number, degrees: DegreeInShort[]];

export interface Suggestion {
  item: string;
  style?: string;
  predicted_style: string;
  probability?: number;
  is_suspect: boolean;
  none_of_these: boolean;
}

export interface StylesData {
  neutral: (Pick<GroupData, "column" | "name" | "performances"> & { degree: PooledDegree })[];
  tests: [truth: string, guess: string, count: number][];
  calibration: [low: number, high: number, count: number, right: number][];
  suggestions: Suggestion[];
  suggestion_count: number;
}

export const pooledColumns = (): string[] => catalogue().data.pooled ?? [];

function loadOf<T>(column: string, file: string | number): Promise<T[]> {
  const number = pooledColumns().indexOf(column);
  return number < 0 ? Promise.resolve([]) : load<T[]>(`groups/${number}-${file}`);
}

export const useGroupList = (column: string): Awaited<GroupInShort[]> =>
  useAwaited(column, () => loadOf<GroupInShort>(column, "list"));

/** Null for a name that no group has. */
export async function loadGroup(column: string, name: string): Promise<GroupData | null> {
  const at = (await loadOf<string>(column, "names")).indexOf(name);
  if (at < 0) return null;
  return (await loadOf<GroupData>(column, Math.floor(at / GROUPS_IN_A_FILE)))[at % GROUPS_IN_A_FILE];
}

export const columnTitle = (column: string): string =>
  column === FOUND_MODE ? "mode, as found" : column === WHOLE ? "whole collection" : column;

export const groupTitle = ({ column, name }: { column: string; name: string }): string =>
  column === FOUND_MODE ? `Mode ${name}` : column === WHOLE ? "The whole collection" : name;

export const exampleOf = ({ recording, start_s, end_s }: Example): Place | undefined =>
  start_s === undefined || end_s === undefined ? undefined : [recording, start_s, end_s];

export const pitchOf = (degree: PooledDegree): Estimate => [degree.degree_cents, degree.low_cents, degree.high_cents];
export const shareOf = (degree: PooledDegree): Estimate => [degree.share, degree.share_low, degree.share_high];
export const rateOf = (row: PooledOrnament): Estimate => [row.per_minute, row.per_minute_low, row.per_minute_high];
