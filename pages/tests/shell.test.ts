import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";

import { commandLine } from "../shell";

test("a shell gives back each name as it was", () => {
  const names = ["tape3#2", "l'alba", "$HOME `date` *", "Niña de los Peines", 'a"b\\c'];
  const printed = execFileSync("sh", ["-c", commandLine(["printf", "%s\\n"], names, [])], { encoding: "utf8" });
  assert.deepEqual(printed.trimEnd().split("\n"), names);
});

test("a name that begins with a dash comes after the flags", () => {
  assert.equal(commandLine(["export"], ["item", "-a"], ["-o", "x.svg"]), "export -o x.svg -- item -a");
});
