// What is selected and in view on a recording's page. All of it is in the address.

import { inAddress } from "../data/addresses";
import type { Entry } from "../data/catalogue";
import { clamp } from "../lists";
import { amend, param, route } from "../router";
import { type Layout, type Thing, thingsOf } from "./layout";

export type Times = [from_s: number, to_s: number];

export const SAME_TIME_S = 0.011; // the address has hundredths
const SHORTEST_VIEW_S = 0.5;

const timesIn = (texts: string[]): Times | null => {
  const [from_s, to_s] = texts.map(parseFloat);
  return to_s > from_s ? [Math.max(from_s, 0), to_s] : null;
};

export function selectedTimes(recording: Entry): Times | null {
  const [, first, second] = route.value.parts;
  const item = first === "item" ? recording.items.at(Number(second) - 1) : undefined;
  return item ? [item.start_s, item.end_s] : timesIn([first, second]);
}

/** The thing that the selection is, if it was made by choosing one. */
export function chosenThing(layout: Layout, times: Times | null): Thing | undefined {
  const layer = route.value.parts[1] === "item" ? "items" : param("on");
  const isIt = ({ start_s, end_s }: Thing): boolean =>
    times !== null && Math.abs(start_s - times[0]) < SAME_TIME_S && Math.abs(end_s - times[1]) < SAME_TIME_S;
  return layer ? thingsOf(layout, layer).find(isIt) : undefined;
}

export const viewedTimes = (): Times | null => timesIn(param("view").split("-"));

export function within([from_s, to_s]: Times, duration_s: number): Times {
  const span_s = clamp(to_s - from_s, Math.min(SHORTEST_VIEW_S, duration_s), duration_s);
  const start_s = clamp((from_s + to_s - span_s) / 2, 0, duration_s - span_s);
  return [start_s, start_s + span_s];
}

export function setView(times: Times): void {
  amend({ view: times.map(inAddress).join("-") }, { ongoing: true });
}

/** The view is written too, so that it stays where it is. */
export function select(
  times: Times | null,
  view: Times,
  { layer, ongoing }: { layer?: string; ongoing?: boolean } = {},
): void {
  const parts = [route.peek().parts[0], ...(times?.map(inAddress) ?? [])];
  amend({ on: layer, find: null, view: view.map(inAddress).join("-") }, { parts, ongoing });
}
