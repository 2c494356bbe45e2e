// Keys that a page answers to. Those of the browser and of the control in focus are left to them.

import { useLayoutEffect, useRef } from "preact/hooks";

export type Keys = Partial<Record<string, () => unknown>>;

export const isTyping = (event: KeyboardEvent): boolean =>
  (event.target as Element).matches("input:not([type=checkbox], [type=range]), select, textarea");

export function answerKey(event: KeyboardEvent, keys: Keys): void {
  const action = keys[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  const isAltGraph = event.getModifierState("AltGraph"); // square brackets need it on many keyboards
  const isShortcut = !isAltGraph && (event.ctrlKey || event.metaKey || event.altKey);
  const isPressing =
    [" ", "Enter"].includes(event.key) && (event.target as Element).matches("a, button, input, summary");
  if (!action || isShortcut || isPressing || isTyping(event) || event.defaultPrevented) return;
  event.preventDefault();
  action();
}

/** Wherever the focus is, from the moment that the page is shown. */
export function usePageKeys(keys: Keys): void {
  const latest = useRef(keys);
  latest.current = keys;
  useLayoutEffect(() => {
    const listen = (event: KeyboardEvent): void => answerKey(event, latest.current);
    document.addEventListener("keydown", listen);
    return () => document.removeEventListener("keydown", listen);
  }, []);
}
