import assert from "node:assert/strict";
import { test } from "node:test";

import {
  agreementOf,
  type Aligned,
  apartCents,
  letterOf,
  passesOf,
  profileOf,
  treeOf,
  turnsOf,
} from "../melody/templates";

const template = {
  line: [1, 1, 2, 2],
  cents: [0, 200, 400, 0],
  spread_cents: [0, 0, 0, 0],
  share: [1, 1, 1, 1],
  duration_s: [1, 1, 1, 1],
  second_cents: [null, null, null, null],
};

function sung(position: number[], cents: number[], turn: number[]): Aligned {
  const ones = position.map(() => 1);
  return {
    item: "",
    form: "",
    cost_cents: 0,
    tonic_hz: 1,
    time_s: ones,
    duration_s: ones,
    version: ones,
    position,
    cents,
    turn,
  };
}

const repeating = sung([0, 1, 0, -1, 1, 2, 3], [0, 300, 0, 500, 300, 400, 0], [1, 1, 2, 2, 2, 3, 3]);
const short = sung([-1, 0, 1], [900, 0, 200], [-1, 1, 1]);

test("a new row begins where the singing goes back", () => {
  const rows = passesOf(turnsOf(repeating, template));
  assert.deepEqual(
    rows.map((row) => row.map(({ line }) => letterOf(line))),
    [["A"], ["A", "B"]],
  );
  assert.deepEqual([26, 27, 53].map(letterOf), ["Z", "AA", "BA"]);
});

test("agreement counts singings, and a pool counts performances", () => {
  assert.deepEqual(agreementOf([repeating, short], template), [1, 1 / 3, 1, 1]);
  assert.deepEqual(profileOf([repeating, short, short], template), {
    cents: [0, 200, 400, 0],
    share: [1, 1, 1 / 3, 1 / 3],
  });
  assert.equal(apartCents(profileOf([repeating], template), profileOf([short], template)), (0 + 100 + 100 + 100) / 4);
});

test("the tree joins the nearest first, at their mean distance", () => {
  const root = treeOf([
    [0, 8, 2],
    [8, 0, 4],
    [2, 4, 0],
  ]);
  assert.deepEqual([root.leaves, root.height, root.parts[0].height], [[0, 2, 1], 6, 2]);
});
