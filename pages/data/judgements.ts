// The user's names and verdicts for motifs and matches.

import { computed, signal } from "@preact/signals";
import { group } from "d3-array";

import { distinct } from "../lists";
import { loadAfresh } from "./load";
import type { Place } from "./types";

export interface Judgement {
  kind: string | null;
  recording: string;
  start_s: number;
  end_s: number;
  verdict: string | null;
  name: string | null;
  motif: number | null;
  seed_recording: string | null;
  seed_start_s: number | null;
  problem?: string | null;
  is_changed?: boolean;
}

const SAME_TIME_S = 0.01;

export const judgements = signal<Judgement[]>([]);
const fileError = signal<string | null>(null);
const byMotif = computed(() => group(judgements.value, (row) => row.motif));

export async function loadJudgements(): Promise<void> {
  const loaded = await loadAfresh<Judgement[] | { error: string }>("judgements");
  [judgements.value, fileError.value] = Array.isArray(loaded) ? [loaded, null] : [[], loaded.error];
}

const isAt = (row: Judgement, [recording, start_s, end_s]: Place): boolean =>
  row.recording === recording &&
  Math.abs(row.start_s - start_s) < SAME_TIME_S &&
  Math.abs(row.end_s - end_s) < SAME_TIME_S;

/** What was said of a family, or of one place in it. There are several rows where a run has merged what was apart. */
export const saidOfMotif = (motif: number, place?: Place): Judgement[] =>
  (byMotif.value.get(motif) ?? []).filter(
    (row) =>
      (row.name || row.verdict) && (place ? row.kind === "occurrence" && isAt(row, place) : row.kind === "family"),
  );

/** Of a family or of one place in it, unless merged judgements disagree. */
export function verdictOn(motif: number, place?: Place): string | null {
  const verdicts = distinct(saidOfMotif(motif, place).map((row) => row.verdict));
  return verdicts.length === 1 ? verdicts[0] : null;
}

/** An occurrence, by itself or with its family. */
export const isRejected = (motif: number, place: Place): boolean =>
  [verdictOn(motif), verdictOn(motif, place)].includes("rejected");

export function motifTitle(motif: number): string {
  const names = distinct(saidOfMotif(motif).map((row) => row.name));
  return names.length ? `Motif ${motif}: ${names.join(" + ")}` : `Motif ${motif}`;
}

export const saidOfMatch = (place: Place, seed: Place): Judgement | undefined =>
  judgements.value.findLast(
    (row) =>
      row.kind === "match" &&
      isAt(row, place) &&
      row.seed_recording === seed[0] &&
      Math.abs((row.seed_start_s ?? NaN) - seed[1]) < SAME_TIME_S,
  );

/** What is wrong with the file or with rows of it, and what a run has merged. */
export const judgementProblems = (): string[] =>
  distinct([fileError.value, ...judgements.value.map((row) => row.problem)]);
