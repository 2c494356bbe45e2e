// The rows of a tune's page: its performances, or pools of them, in the order that the address asks for.

import { group } from "d3-array";

import { catalogue, type Entry } from "../../data/catalogue";
import { distinct, sortedBy } from "../../lists";
import type { Aligned } from "../../melody/templates";

export const BY_FORM = "@form";
const BY_DECADE = "@decade:";
const YEAR = /\b(1[5-9]|20)\d\d\b/;
const LONGEST_DATE = 20;
const NONE = "(not catalogued)";

export interface Row {
  name: string;
  performances: Aligned[];
  /** Unless it is a pool. */
  entry?: Entry;
}

export const entryOf = ({ item }: Aligned): Entry => catalogue().named(item);

export function cellOf(sung: Aligned, key: string): string | undefined {
  if (key === BY_FORM) return sung.form;
  if (!key.startsWith(BY_DECADE)) return entryOf(sung).cells[key];
  const year = YEAR.exec(entryOf(sung).cells[key.slice(BY_DECADE.length)] ?? "")?.[0];
  return year && `${year.slice(0, 3)}0s`;
}

/** What tells some of these performances from others, each with its name. A column of dates also gives decades. */
export function keysOf(performances: Aligned[]): [key: string, text: string][] {
  const cellsIn = (key: string): (string | undefined)[] => performances.map((sung) => cellOf(sung, key));
  const isDate = (cell: string): boolean =>
    cell.length <= LONGEST_DATE && YEAR.test(cell) && !/[a-z]_?\d{4}/i.test(cell);
  const keys = catalogue().columns.flatMap((column): [string, string][] => [
    [column, column],
    ...(distinct(cellsIn(column)).every(isDate)
      ? [[BY_DECADE + column, `decade of ${column}`] as [string, string]]
      : []),
  ]);
  return [...keys, [BY_FORM, "form"] as [string, string]].filter(([key]) => new Set(cellsIn(key)).size > 1);
}

/** Without a key to sort by, the nearest to the template comes first. */
export function rowsOf(performances: Aligned[], sort: string, pool: string): Row[] {
  const nearestFirst = sortedBy(performances, (sung) => sung.cost_cents);
  const key = pool || sort;
  const sorted = key ? sortedBy(nearestFirst, (sung) => cellOf(sung, key)) : nearestFirst;
  if (!pool) return sorted.map((sung) => ({ name: sung.item, performances: [sung], entry: entryOf(sung) }));
  return [...group(sorted, (sung) => cellOf(sung, pool) || NONE)].map(([name, own]) => ({ name, performances: own }));
}
