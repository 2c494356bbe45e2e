import assert from "node:assert/strict";
import { test } from "node:test";

import { align } from "../melody/align";
import { contourPath, type Passage } from "../melody/contours";

const STEP_S = 0.02;

function sung(pitches: number[], seconds: number[] = []): Passage {
  const cents = pitches.flatMap((midi, note) => Array<number>((seconds[note] ?? 1) / STEP_S).fill(100 * midi));
  return { contour: { cents, step_s: STEP_S }, start_s: 0, end_s: cents.length * STEP_S };
}

function assertNear(found: number[], expected: number[], tolerance: number): void {
  assert.ok(
    found.length === expected.length && found.every((each, at) => Math.abs(each - expected[at]) <= tolerance),
    found.join(),
  );
}

test("the key, the timing and the difference are found", () => {
  const aligned = align(sung([60, 64, 62, 67, 65, 60]), sung([63, 67, 65, 72, 68, 63], [2, 0.5]), 300);
  assert.ok(aligned);
  assertNear([aligned.shift, aligned.toSecond(1.5), ...aligned.differences.flat()], [3, 2.25, 3, 4], 0.25);
});

test("a line that is sung through is broken at the rest of the other", () => {
  const second = sung([60, 64, 60, 65, 65, 60]);
  const aligned = align(sung([60, 64, 62, 0, 0, 67, 65, 60]), second, 100);
  assert.ok(aligned);
  const path = contourPath(second, aligned.toFirst, (midi) => midi, { isBroken: aligned.spansRest });
  const strokes = path
    .split("M")
    .slice(1)
    .map((stroke) => stroke.split("L").map(parseFloat));
  assertNear(
    strokes.flatMap((times_s) => [Math.min(...times_s), Math.max(...times_s)]),
    [0, 3, 5, 8],
    0.15,
  );
  assert.ok(aligned.differences.length > 0);
  assert.ok(!aligned.differences.some(([start_s, end_s]) => start_s < 4 && 4 < end_s));
});
