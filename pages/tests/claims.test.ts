import assert from "node:assert/strict";
import { test } from "node:test";

import { mostly, singersOf, workOf } from "../data/claims";

const group = (column: string, letters: string) => [...letters].map((cell) => (cell === "." ? {} : { [column]: cell }));

test("a count of singers says how many performances have none", () => {
  assert.equal(singersOf(group("singer", "aab........")), "2 singers named, 8 not catalogued");
  assert.equal(singersOf(group("singer", "ab")), "2 singers");
  assert.equal(singersOf(group("singer", "..")), "");
});

test("a tie gives a tune no title", () => {
  const works = ["abc.", "aabb", "aab..", "..."].map((letters) => workOf(group("work", letters)));
  assert.deepEqual(works, [undefined, undefined, "a", undefined]);
});

test("two labelled rows of four make nothing typical", () => {
  assert.equal(mostly(group("singer", "aa.."), "singer", "a"), "");
  assert.equal(mostly(group("singer", "aaa."), "singer", "a"), "singer a in 3 of 4");
});
