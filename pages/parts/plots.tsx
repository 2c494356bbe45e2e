// What the plots of pitch share.

import { range } from "d3-array";
import type { VNode } from "preact";

import { noteName } from "../text";

const MOST_GRID_LINES = 6;

interface GridProps {
  midiRange: number[];
  y: (midi: number) => number;
  left: number;
  right: number;
}

/** Lines at a few notes, with their names. */
export function PitchGrid({ midiRange: [low, high], y, left, right }: GridProps): VNode {
  const step = Math.max(Math.ceil((high - low) / MOST_GRID_LINES), 1);
  return (
    <g>
      {range(Math.ceil(low / step) * step, high, step).map((midi) => (
        <>
          <line class="grid" x1={left} x2={right} y1={y(midi)} y2={y(midi)} />
          <text x={left - 4} y={y(midi) + 4} text-anchor="end">
            {noteName(midi)}
          </text>
        </>
      ))}
    </g>
  );
}

const TIME_STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 7200];
const TICK_ROOM_PX = 70;

/** Round times between two, as many as have room, and the decimals that they need. */
export function timeTicks(from_s: number, to_s: number, width_px: number): [times_s: number[], decimals: number] {
  const step_s = TIME_STEPS_S.find((each) => (each / (to_s - from_s)) * width_px > TICK_ROOM_PX) ?? to_s - from_s;
  return [range(Math.ceil(from_s / step_s) * step_s, to_s, step_s), step_s < 1 ? 1 : 0];
}
