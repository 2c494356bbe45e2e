// Asking `tercio serve`.

import type { Place } from "./types";

declare const hasServer: boolean; // from server.js
export const isServed = hasServer;

export const NO_ANSWER = "The server does not answer. Start tercio serve again, and then try again.";

export async function ask<T>(name: string, body: object = {}, query = ""): Promise<T> {
  const isFile = body instanceof Blob;
  const response = await fetch(`api/${name}${query}`, {
    method: "POST",
    body: isFile ? body : JSON.stringify(body),
    headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
  }).catch(() => {
    throw new Error(NO_ANSWER);
  });
  const answer: unknown = await response.json().catch(() => {
    throw new Error("The server met a fault; its terminal has the details.");
  });
  if (!response.ok) throw new Error((answer as { error: string }).error);
  return answer as T;
}

export const fieldsOf = ([recording, start_s, end_s]: Place): {
  recording: string;
  start_s: number;
  end_s: number;
} => ({
  recording,
  start_s,
  end_s,
});
