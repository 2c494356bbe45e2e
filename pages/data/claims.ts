// What may be said of a group of performances, of which some are not catalogued.

import { tally } from "../lists";
import { counted, number } from "../text";
import type { Cells } from "./catalogue";

const FEWEST_FOR_TYPICAL = 3; // two performances are a coincidence

/** Such as "2 singers named, 8 not catalogued". Empty if none is catalogued. */
export function singersOf(group: Cells[]): string {
  const singers = tally(group.map((cells) => cells.singer)).length;
  const unnamed = group.filter((cells) => !cells.singer).length;
  if (!singers) return "";
  return unnamed
    ? `${counted(singers, "singer")} named, ${number(unnamed)} not catalogued`
    : counted(singers, "singer");
}

/** The work that more than half of the catalogued performances have, if there is one. */
export function workOf(group: Cells[]): string | undefined {
  const works = tally(group.map((cells) => cells.work));
  const catalogued = works.reduce((sum, [, count]) => sum + count, 0);
  return works.length && 2 * works[0][1] > catalogued ? works[0][0] : undefined;
}

/** Such as "singer Ana in 4 of 5", if that many of the whole group, catalogued or not, have the value. */
export function mostly(group: Cells[], column: string, value: string): string {
  const count = group.filter((cells) => cells[column] === value).length;
  const isTypical = count >= FEWEST_FOR_TYPICAL && 2 * count > group.length;
  return isTypical ? `${column} ${value} in ${number(count)} of ${number(group.length)}` : "";
}
