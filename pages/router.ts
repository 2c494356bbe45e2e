// The address is the state: #/VIEW/PART/PART?KEY=VALUE. Whatever a user would want back after Back lives in it.

import { signal } from "@preact/signals";

export type Query = Record<string, string | number | null | undefined>;

export interface Route {
  view: string;
  parts: string[];
  query: URLSearchParams;
  /** Goes up when the user goes to another page, and not when a page changes its own state. */
  visit: number;
}

const WRITING_DELAY_MS = 150; // browsers refuse more than a few changes of address a second

function read(hash: string, visit: number): Route {
  const [path, ...query] = hash.replace(/^#\/?/, "").split("?");
  const [view, ...parts] = path.split("/");
  return { view: view || "collection", parts, query: new URLSearchParams(query.join("?")), visit };
}

function changed(query: URLSearchParams, changes: Query): URLSearchParams {
  const next = new URLSearchParams(query);
  for (const [key, value] of Object.entries(changes)) {
    if (value === null || value === undefined || value === "") next.delete(key);
    else next.set(key, String(value));
  }
  return next;
}

const written = (path: string[], query: URLSearchParams): string =>
  `#/${path.join("/")}${query.size ? `?${query.toString()}` : ""}`;

export const route = signal(read(location.hash, 0));

export const addressOf = (path: (string | number)[], query: Query = {}): string =>
  written(path.map(String), changed(new URLSearchParams(), query));

export const param = (key: string): string => route.value.query.get(key) ?? "";

let writing: ReturnType<typeof setTimeout> | undefined;

function write(): void {
  clearTimeout(writing);
  writing = undefined;
  const { view, parts, query } = route.peek();
  history.replaceState({ scrollY }, "", written([view, ...parts], query));
}

function writeSoon(): void {
  writing ??= setTimeout(write, WRITING_DELAY_MS);
}

/** Change this page's state, with no new entry in the history. A gesture that sends many changes is `ongoing`. */
export function amend(changes: Query, { parts, ongoing }: { parts?: string[]; ongoing?: boolean } = {}): void {
  const now = route.peek();
  route.value = { ...now, parts: parts ?? now.parts, query: changed(now.query, changes) };
  if (ongoing) writeSoon();
  else write();
}

export function go(address: string): void {
  write();
  location.hash = address;
}

const SCROLL_PATIENCE_MS = 3000; // for the page's data to arrive

/** Go back to where the user was on this page, once it has grown that long. */
function restoreScroll(): void {
  const wanted = (history.state as { scrollY?: number } | null)?.scrollY ?? 0;
  const [{ visit }, deadline] = [route.peek(), performance.now() + SCROLL_PATIENCE_MS];
  isRestoring = true;
  requestAnimationFrame(function attempt() {
    if (route.peek().visit !== visit) return;
    scrollTo(0, wanted);
    isRestoring = isRestoring && Math.abs(scrollY - wanted) > 1 && performance.now() < deadline;
    if (isRestoring) requestAnimationFrame(attempt);
  });
}
let isRestoring = false;

export function followAddress(): void {
  history.scrollRestoration = "manual";
  addEventListener("hashchange", () => {
    clearTimeout(writing);
    writing = undefined;
    route.value = read(location.hash, route.peek().visit + 1);
    restoreScroll();
  });
  // Between a change of address and its event, the route is still the old page's, and must not be written back.
  let hasLeft = false;
  addEventListener("popstate", () => {
    clearTimeout(writing);
    [writing, hasLeft] = [undefined, true];
  });
  addEventListener("hashchange", () => (hasLeft = false));
  addEventListener("scroll", () => isRestoring || hasLeft || writeSoon(), { passive: true });
  addEventListener("wheel", () => (isRestoring = false), { passive: true });
  addEventListener("click", (event) => (event.target as Element).closest("a[href^='#']") && write(), true);
  restoreScroll();
}
