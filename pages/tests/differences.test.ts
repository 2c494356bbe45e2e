import assert from "node:assert/strict";
import { test } from "node:test";

import { difference, leavesOutZero, paired } from "../views/styles/differences";

test("the margin of a difference comes from both groups, and there is none without both", () => {
  assert.deepEqual(difference([350, 347, 353], [340, 336, 344]), [10, 5, 15]);
  assert.deepEqual(difference([350, 347, 353], [340, null, null]), [10]);
  assert.equal(leavesOutZero([-10, -15, -5]), true);
  assert.equal(leavesOutZero([3, -2, 8]), false);
  assert.equal(leavesOutZero([300]), false);
});

test("degrees are side by side only if they are near, and each the other's nearest", () => {
  const scale = (...cents: number[]) => cents.map((degree_cents) => ({ degree_cents }));
  const rows = paired(scale(0, 300, 360, 700), scale(0, 150, 340, 800));
  assert.deepEqual(
    rows.map(([a, b]) => `${a?.degree_cents ?? ""}|${b?.degree_cents ?? ""}`),
    ["0|0", "|150", "300|", "360|340", "700|", "|800"],
  );
});
