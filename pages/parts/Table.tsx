import type { ComponentChildren, VNode } from "preact";
import { useMemo } from "preact/hooks";

import { type Cell, sortedBy } from "../lists";
import { amend, param } from "../router";
import { Button, paged, Scroll } from "./basics";

export interface Column<Row> {
  title: string;
  /** What it is sorted by, and shown as unless there is `show`. A column without it cannot be sorted. */
  cell?: (row: Row) => Cell;
  show?: (row: Row) => ComponentChildren;
}

interface Props<Row> {
  label: string;
  /** Tells its order and length in the address from those of the page's other tables. */
  name?: string;
  columns: Column<Row>[];
  rows: Row[];
  size?: number;
}

export function Table<Row>({ label, name, columns, rows, size = 100 }: Props<Row>): VNode {
  const [sortKey, shownKey] = ["sort", "shown"].map((key) => (name ? `${name}.${key}` : key));
  const order = param(sortKey);
  const direction = (title: string): "ascending" | "descending" | undefined =>
    order === title ? "ascending" : order === `-${title}` ? "descending" : undefined;
  const sorted = useMemo(() => {
    const column = columns.find(({ title }) => direction(title));
    return column?.cell ? sortedBy(rows, column.cell, direction(column.title) === "descending") : rows;
  }, [rows, order]);
  const [shown, more] = paged(sorted, size, shownKey);
  return (
    <div>
      <Scroll label={label}>
        <table>
          <thead>
            <tr>
              {columns.map(({ title, cell }) => (
                <th scope="col" aria-sort={direction(title)}>
                  {cell ? (
                    <Button onPress={() => amend({ [sortKey]: order === title ? `-${title}` : title })}>{title}</Button>
                  ) : (
                    title
                  )}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((row) => (
              <tr>
                {columns.map(({ cell, show }) => (
                  <td>{(show ?? cell)?.(row)}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroll>
      {more}
    </div>
  );
}
