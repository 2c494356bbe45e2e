// Opening the results, updating them, and noticing that a run has replaced them.

import { batch, signal } from "@preact/signals";

import { messageOf } from "../text";
import { Catalogue, loadedCatalogue } from "./catalogue";
import { loadCorrections } from "./corrections";
import { loadJudgements } from "./judgements";
import { forgetLoads, loadAfresh } from "./load";
import { allSaved } from "./saving";
import { ask, isServed } from "./server";
import type { CollectionData } from "./types";

/** What the server says of the results. */
export interface RunState {
  /** As in the collection's data; null for an earlier release's. */
  stamp: string | null;
  is_running: boolean;
  /** Of the run that the server started: how far it is, from 0 to 1, and what it last said. */
  share: number | null;
  line: string | null;
  error: string | null;
  /** Whether judgements or corrections have changed since the results were made. */
  is_stale: boolean;
}

const WHILE_RUNNING_MS = 400;
const AT_REST_MS = 3000;

export const runState = signal<RunState | null>(null);
export const updateError = signal<string | null>(null);
/** Whether there are newer results than those on the page. */
export const isOutdated = signal(false);

export async function openResults(): Promise<void> {
  const data = await loadAfresh<CollectionData>("collection");
  await Promise.all([loadJudgements(), (isServed || data.stamp) && loadCorrections()]);
  batch(() => {
    forgetLoads();
    loadedCatalogue.value = new Catalogue(data);
    isOutdated.value = false;
  });
}

let isOurRun = false;
let timer: ReturnType<typeof setTimeout> | undefined;

/** The page follows a run that the user started on it. After any other it only says so, lest a list move under a click. */
async function lookForNews(): Promise<void> {
  const shown = loadedCatalogue.peek()?.data.stamp ?? null;
  if (!isServed) {
    if (shown) isOutdated.value = (await loadAfresh<string>("stamp")) !== shown;
    return;
  }
  const wasOurRun = isOurRun; // a state that was asked for before the run began says nothing of it
  const state = await ask<RunState>("state");
  if (wasOurRun && !state.is_running) {
    isOurRun = false;
    updateError.value = state.error;
    await openResults();
  } else if (!state.is_running) isOutdated.value = state.stamp !== shown;
  if (wasOurRun || !isOurRun) runState.value = state;
}

export function watchResults(): void {
  clearTimeout(timer);
  // While the server is away or a run is writing, there is nothing to tell: the next look will.
  const looked = document.hidden && !isOurRun ? Promise.resolve() : lookForNews().catch(() => undefined);
  void looked.then(() => {
    clearTimeout(timer);
    timer = setTimeout(watchResults, isOurRun || runState.peek()?.is_running ? WHILE_RUNNING_MS : AT_REST_MS);
  });
}

export async function updateResults(): Promise<void> {
  await allSaved();
  try {
    updateError.value = null;
    runState.value = await ask<RunState>("update");
    isOurRun = true;
    watchResults();
  } catch (error) {
    updateError.value = messageOf(error);
  }
}
