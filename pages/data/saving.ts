// Saves go one at a time, so that they arrive in order. The bar says how the last one went.

import { signal } from "@preact/signals";

import { messageOf } from "../text";

export const lastSave = signal<{ text: string; hasFailed?: boolean } | null>(null);

let queue: Promise<unknown> = Promise.resolve();

/** Whether it was saved. `send` returns what to tell the user. */
export function save(send: () => Promise<string>): Promise<boolean> {
  const saving = queue.then(async () => {
    try {
      lastSave.value = { text: await send() };
      return true;
    } catch (error) {
      lastSave.value = { text: `Not saved: ${messageOf(error)}`, hasFailed: true };
      return false;
    }
  });
  queue = saving;
  return saving;
}

export const allSaved = (): Promise<unknown> => queue;
