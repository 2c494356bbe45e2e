import assert from "node:assert/strict";
import { test } from "node:test";

import cases from "../../tests/corrections/cases.json";
import type { Correction } from "../data/corrections";
import { withCorrections } from "../data/pending";
import type { Note, Span } from "../data/types";

const FIELDS = ["kind", "start_s", "end_s", "value", "other_start_s", "other_end_s"];

for (const { about, layer, before, rows, after } of cases) {
  test(about, () => {
    const said = rows.map(
      (row) => Object.fromEntries(row.map((cell, at) => [FIELDS[at], cell])) as unknown as Correction,
    );
    const data = { notes: (layer === "notes" ? before : []) as Note[], layers: { [layer]: before as Span[] } };
    const { notes, layers } = withCorrections(data, said);
    assert.deepEqual(layer === "notes" ? notes : layers[layer], after);
  });
}
