// Asking `tercio serve`.

import type { Place } from "./types";

declare const hasServer: boolean; // from server.js
export const isServed = hasServer;

export const NO_ANSWER = "The server does not answer. Start tercio serve again, and then try again.";

const jsonIn = (response: Response): Promise<unknown> =>
  response.json().catch(() => {
    throw new Error("The server met a fault; its terminal has the details.");
  });

export const ask = async <T>(name: string, body: object = {}, query = ""): Promise<T> =>
  (await jsonIn(await post(name, body, query))) as T;

/** A refusal is thrown, in the server's words. */
export async function post(name: string, body: object, query = ""): Promise<Response> {
  const isFile = body instanceof Blob;
  const response = await fetch(`api/${name}${query}`, {
    method: "POST",
    body: isFile ? body : JSON.stringify(body),
    headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
  }).catch(() => {
    throw new Error(NO_ANSWER);
  });
  if (!response.ok) throw new Error(((await jsonIn(response)) as { error: string }).error);
  return response;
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
