import assert from "node:assert/strict";
import { test } from "node:test";

import type { Note } from "../data/types";
import { layOut, type Thing } from "../timeline/layout";

const fine_notes: Note[] = [
  [0, 0.4, 60],
  [0.4, 0.5, 62],
  [0.5, 1, 60],
  [1, 2, 64],
  [2.05, 2.1, 69],
  [3, 4, 65],
];
const startsDrawn = (notes: Note[], isUsers: (thing: Thing) => boolean): number[] =>
  layOut(
    { step_s: 1, cents: [], notes, fine_notes, reference_notes: [], layers: {}, metrics: [] },
    isUsers,
  ).fineNotes.map((note) => note.start_s);

test("fine notes give way to a note that was corrected or deleted since the run", () => {
  const notes: Note[] = [
    [0, 1, 60],
    [1, 2, 64],
    [3, 4, 65],
  ];
  assert.deepEqual(
    startsDrawn(notes, () => false),
    [0, 0.4, 0.5, 1, 2.05, 3],
  );
  assert.deepEqual(
    startsDrawn(notes.slice(0, 2), (note) => note.start_s === 0),
    [1, 2.05],
  );
});
