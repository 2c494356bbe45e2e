// Filters by column, kept in the address as is.COLUMN=CELL.

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { catalogue, type Entry } from "../data/catalogue";
import { sortedBy, tally } from "../lists";
import { amend, route } from "../router";
import { number, shorten } from "../text";
import { Button, Choice } from "./basics";

const PREFIX = "is.";
const EMPTY = "(empty)";
const MOST_OFFERED = 500; // the commonest values of a column; the search finds the others

export type Wanted = [column: string, cell: string][];

export const wantedCells = (): Wanted =>
  [...route.value.query]
    .filter(([key]) => key.startsWith(PREFIX))
    .map(([key, cell]) => [key.slice(PREFIX.length), cell]);

const cellOf = (entry: Entry, column: string): string =>
  (column === "recording" ? entry.file.recording : entry.cells[column]) || EMPTY;

export const fits = (entry: Entry, wanted: Wanted): boolean =>
  wanted.every(([column, cell]) => cellOf(entry, column) === cell);

interface Props {
  columns: string[];
  /** What is counted, each as its items: a single one, or those of a tune or a motif. */
  groups: Entry[][];
}

/** Each value says how many there would be with it and the other filters. */
export function Filters({ columns, groups }: Props): VNode {
  const wanted = wantedCells();
  const chosen = Object.fromEntries(wanted) as Partial<Record<string, string>>;
  const options = useMemo(() => {
    const counts = (column: string): [string, number][] => {
      const others = wanted.filter(([own]) => own !== column);
      const cellsIn = (group: Entry[]): string[] => [
        ...new Set(group.filter((entry) => fits(entry, others)).map((entry) => cellOf(entry, column))),
      ];
      const all = tally(groups.flatMap(cellsIn));
      const offered = all.filter(([cell], at) => at < MOST_OFFERED || cell === chosen[column]);
      if (chosen[column] && !offered.some(([cell]) => cell === chosen[column])) offered.push([chosen[column], 0]);
      return sortedBy(offered, ([cell]) => (cell === EMPTY ? null : cell));
    };
    return columns.map((column) => ({ column, counts: counts(column) }));
  }, [groups, JSON.stringify(wanted), catalogue()]);
  return (
    <>
      {options
        .filter(({ column, counts }) => counts.length > 1 || chosen[column] || wanted.length > 0)
        .map(({ column, counts }) => (
          <Choice
            key={column}
            label={column}
            value={chosen[column] ?? ""}
            options={[
              ["", `Any ${column}`],
              ...counts.map(([cell, count]): [string, string] => [cell, `${shorten(cell, 40)} (${number(count)})`]),
            ]}
            onChoose={(cell) => amend({ [PREFIX + column]: cell, shown: null })}
          />
        ))}
      {wanted.length > 0 && (
        <Button onPress={() => amend(Object.fromEntries(wanted.map(([column]) => [PREFIX + column, null])))}>
          Clear the filters
        </Button>
      )}
    </>
  );
}
