import assert from "node:assert/strict";
import { test } from "node:test";

import { sortedBy } from "../lists";
import { clock, hzToMidi, parsePitchHz, parseTime, pitchName } from "../text";

test("a time may be typed in seconds or as on a clock", () => {
  assert.deepEqual(["65", " 1:05 ", "1:05,5", "1:01:05", ".5"].map(parseTime), [65, 65, 65.5, 3665, 0.5]);
  assert.deepEqual(["", "1:", "-3", "one", "1.2.3"].map(parseTime), Array(5).fill(null));
  assert.equal(parseTime(clock(119.996, 2)), 120);
});

test("a pitch has a name, and the name gives the pitch back", () => {
  assert.deepEqual([440, 191.5].map(hzToMidi).map(pitchName), ["A4", "G3 −40 cents"]);
  const typed = ["G3 −40 cents", "g3-40", "191,5 Hz", "Bb2", "A♯2"];
  assert.deepEqual(
    typed.map((text) => parsePitchHz(text)?.toFixed(1)),
    ["191.5", "191.5", "191.5", "116.5", "116.5"],
  );
  assert.deepEqual(["H3", "0", ""].map(parsePitchHz), [null, null, null]);
});

test("dates sort by their year, numbers by size, and empty cells come last", () => {
  const inOrder = [
    ["28/01/1910", "03.02.1954", "01/03/1954", "c. 1960", "2 May 1961", "1962-01-01", ""],
    ["01/28/1954", "02/03/1954", "June 3, 1954"],
    ["-2", "0.25", "0.3", "9", "10", ""],
    ["tape 2", "tape 10", "verse 1954"],
  ];
  for (const cells of inOrder) assert.deepEqual(sortedBy([...cells].reverse(), String), cells);
  assert.deepEqual(sortedBy(["", "1", "2"], String, true), ["2", "1", ""]);
});
