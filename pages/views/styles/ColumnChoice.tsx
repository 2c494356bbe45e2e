// The column whose groups a page shows, kept in the address.

import type { VNode } from "preact";

import { Choice } from "../../parts/basics";
import { amend, param } from "../../router";
import { columnTitle, FOUND_MODE, pooledColumns, WHOLE } from "./data";

const BY_DEFAULT = ["style", FOUND_MODE, "singer", "work"];

export const chosenColumn = (): string =>
  [param("column"), ...BY_DEFAULT].find((column) => pooledColumns().includes(column)) ?? WHOLE;

export const ColumnChoice = (): VNode => (
  <Choice
    label="Grouped by"
    value={chosenColumn()}
    options={pooledColumns().map((column) => [column, `By ${columnTitle(column)}`])}
    onChoose={(column) => amend({ column, a: null, b: null, q: null, "groups.shown": null })}
  />
);
