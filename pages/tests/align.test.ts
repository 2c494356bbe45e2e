import assert from "node:assert/strict";
import { test } from "node:test";

import cases from "../../tests/templates/cases.json";
import type { Note } from "../data/types";
import { align, compare, inOther } from "../melody/align";
import { compareStrands, strandOf } from "../melody/comparison";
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

for (const { about, notes, line_ends_s, key_cents, positions, marks } of cases) {
  test(`as in Python: ${about}`, () => {
    const [first, second] = notes.map((own, side) => strandOf(own as Note[], line_ends_s[side]));
    const sides = compareStrands(first, second);
    assert.deepEqual(
      [sides[1].key_cents, sides.map((side) => side.position), sides.map((side) => side.marks)],
      [key_cents, positions, marks],
    );
  });
}

test("the key, the timing and the difference are found from contours alone", () => {
  const compared = compare(sung([60, 64, 62, 67, 65, 60]), sung([63, 67, 65, 71, 68, 63], [2, 0.5]));
  assert.ok(compared);
  const [{ runs, stretches }] = compared.sides;
  const places_s = stretches.flatMap(({ start_s, end_s }) => [start_s, end_s]);
  assertNear([compared.shift, inOther(runs, 1.5) ?? NaN, ...places_s], [3, 2.25, 3, 4], 0.3);
});

test("a switch from a repeat lands in the same line, and one from an added line where the two next meet", () => {
  const [a, b, c] = [
    [60, 62, 64, 65, 64, 0],
    [67, 69, 67, 72, 71, 0],
    [55, 58, 53, 56, 51, 0],
  ];
  const written = (pitches: number[]): Passage => ({
    ...sung(pitches),
    notes: pitches.flatMap((midi, at): Note[] => (midi ? [[at, at + 1, midi]] : [])),
  });
  const compared = compare(written([...a, ...b]), written([...a, ...c, ...b, ...a]));
  assert.ok(compared);
  const [first, { runs, stretches }] = compared.sides;
  assert.deepEqual(first.stretches, []);
  assert.deepEqual(stretches, [
    { start_s: 6, end_s: 11, mark: "+" },
    { start_s: 18, end_s: 23, mark: "r" },
  ]);
  assert.deepEqual(
    [2.5, 8, 14.5, 20.5].map((time_s) => inOther(runs, time_s)),
    [2.5, 6, 8.5, 2.5],
  );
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
});
