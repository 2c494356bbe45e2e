// What a pointer means on the timeline.

import { clamp } from "../lists";
import { isInView, rectangleOf, type Scales } from "./draw";
import { type Layout, LEFT_PX, PLOT_PX, type Thing } from "./layout";

export interface Point {
  x_px: number;
  y_px: number;
}

/** The part of the chosen thing that is held, or else what a drag does from where it began. */
export type Grip = "start" | "end" | "body" | "select" | "pan";

export const DRAG_PX = 4; // a pointer that has moved less has clicked
const EDGE_PX = 6;
const REACH_PX = 3;
const SHORTEST_S = 0.05;

function isOn(thing: Thing, { x_px, y_px }: Point, scales: Scales, sideways_px = 0): boolean {
  const [left, top, width, height] = rectangleOf(thing, scales);
  const reach_px = thing.midi === undefined ? 1 : REACH_PX;
  const isLevel = top - reach_px <= y_px && y_px <= top + height + reach_px;
  return isLevel && left - sideways_px <= x_px && x_px <= left + width + 1 + sideways_px && isInView(thing, scales);
}

export const thingAt = (layout: Layout, point: Point, scales: Scales): Thing | undefined =>
  (point.y_px < PLOT_PX ? layout.notes : layout.boxes).find((thing) => isOn(thing, point, scales));

/** Only a thing that was chosen first can be dragged, so that nothing is moved by accident. */
export function gripAt(point: Point, scales: Scales, movable: Thing | undefined): Grip {
  if (movable && isOn(movable, point, scales, EDGE_PX)) {
    const [start_px, end_px] = [scales.x(movable.start_s), scales.x(movable.end_s)];
    const inside_px = Math.min(EDGE_PX, (end_px - start_px) / 4);
    if (point.x_px < start_px + inside_px) return "start";
    return point.x_px > end_px - inside_px ? "end" : "body";
  }
  return point.y_px < PLOT_PX && point.x_px >= LEFT_PX ? "select" : "pan";
}

/** A note moves either in time or by whole semitones, whichever way the pointer went further. */
export function dragged<T extends Thing>(
  thing: T,
  grip: Grip,
  from: Point,
  to: Point,
  { x, y }: Scales,
  duration_s: number,
): T {
  const by_s = x.invert(to.x_px) - x.invert(from.x_px);
  if (grip === "start") return { ...thing, start_s: clamp(thing.start_s + by_s, 0, thing.end_s - SHORTEST_S) };
  if (grip === "end") return { ...thing, end_s: clamp(thing.end_s + by_s, thing.start_s + SHORTEST_S, duration_s) };
  if (thing.midi !== undefined && Math.abs(to.y_px - from.y_px) > Math.abs(to.x_px - from.x_px)) {
    return { ...thing, midi: thing.midi + Math.round(y.invert(to.y_px) - y.invert(from.y_px)) };
  }
  const moved_s = clamp(by_s, -thing.start_s, duration_s - thing.end_s);
  return { ...thing, start_s: thing.start_s + moved_s, end_s: thing.end_s + moved_s };
}
