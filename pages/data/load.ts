// The data are scripts that call tercioData, since a page that is opened from disk may not fetch JSON.

import { signal } from "@preact/signals";
import { useEffect, useState } from "preact/hooks";

import { messageOf } from "../text";
import { isServed, NO_ANSWER } from "./server";

const MOST_KEPT = 300; // files; a long session would otherwise come to hold the whole archive

const loads = new Map<string, Promise<unknown>>();
const arrived = new Map<HTMLOrSVGScriptElement | null, unknown>();
Object.assign(window, { tercioData: (_name: string, value: unknown) => arrived.set(document.currentScript, value) });

/** Goes up when the results have been replaced. */
export const edition = signal(0);

async function whyNot(file: string): Promise<string> {
  if (isServed && !(await fetch("server.js").then(Boolean, () => false))) return NO_ANSWER;
  return isServed
    ? `${file} is not in the report. If a run is going, wait for it to finish; otherwise run Tercio again.`
    : `${file} cannot be read. A report needs its whole folder: copy it again with data/, audio/ and spectra/.`;
}

/** A file as it is now. */
export function loadAfresh<T>(name: string): Promise<T> {
  const file = `data/${name}.js`;
  const script = Object.assign(document.createElement("script"), { src: `${file}?${Date.now()}` });
  return new Promise((resolve, reject) => {
    script.onload = script.onerror = () => {
      script.remove();
      if (arrived.has(script)) resolve(arrived.get(script) as T);
      else void whyNot(file).then((reason) => reject(new Error(reason)));
      arrived.delete(script);
    };
    document.head.append(script);
  });
}

/** A file, read once. A failure is not remembered. */
export function load<T>(name: string): Promise<T> {
  const loading = loads.get(name) ?? loadAfresh(name);
  loads.delete(name);
  loads.set(name, loading);
  loading.catch(() => loads.delete(name));
  if (loads.size > MOST_KEPT) loads.delete(loads.keys().next().value ?? "");
  return loading as Promise<T>;
}

export function forgetLoads(): void {
  loads.clear();
  edition.value++;
}

export interface Awaited<T> {
  value?: T;
  error?: string;
  retry: () => void;
}

/** What `fetchIt` gives, asked for again when `key` or the results change. New results replace the old without a blank. */
export function useAwaited<T>(key: string, fetchIt: () => Promise<T>): Awaited<T> {
  const [state, setState] = useState<{ key?: string; value?: T; error?: string }>({});
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let isWanted = true;
    fetchIt().then(
      (value) => isWanted && setState({ key, value }),
      (error: unknown) => isWanted && setState({ key, error: messageOf(error) }),
    );
    return () => {
      isWanted = false;
    };
  }, [key, attempt, edition.value]);
  return { ...(state.key === key ? state : {}), retry: () => setAttempt(attempt + 1) };
}

export const useData = <T>(name: string): Awaited<T> => useAwaited(name, () => load<T>(name));
