// The front page.

import { sum } from "d3-array";
import type { VNode } from "preact";

import { catalogue } from "../../data/catalogue";
import { distinct } from "../../lists";
import { paged, Remark, Title } from "../../parts/basics";
import { counted, number } from "../../text";
import { Findings } from "./Findings";
import { List } from "./List";

const MOST_MINUTES = 120; // a longer collection is given in hours
const WARNINGS_AT_ONCE = 100;

function Figures(): VNode {
  const { recordings, items, noun } = catalogue();
  const minutes = sum(recordings, ({ file }) => file.duration_s) / 60;
  const copies = items.filter((entry) => entry.copyOf).length;
  const figures: [number, string][] = [
    [recordings.length, "recordings"],
    [noun === "item" ? items.length : 0, "items"],
    [copies, copies === 1 ? "copy" : "copies"],
    minutes < MOST_MINUTES ? [Math.round(minutes), "minutes"] : [Math.round(minutes / 6) / 10, "hours"],
    ...["singer", "work", "style"].map((column): [number, string] => [
      distinct(items.map((entry) => entry.cells[column])).length,
      `${column}s named`,
    ]),
  ];
  return (
    <div class="figures">
      {figures
        .filter(([count]) => count > 0)
        .map(([count, what]) => (
          <div>
            <b>{number(count)}</b>
            {what}
          </div>
        ))}
    </div>
  );
}

function Warnings(): VNode | null {
  const { data, recordings } = catalogue();
  const all = [...data.warnings, ...recordings.flatMap(({ file }) => file.warnings?.split("\n") ?? [])];
  const [shown, more] = paged(all, WARNINGS_AT_ONCE, "warnings");
  return all.length ? (
    <details class="card problem">
      <summary>{counted(all.length, "warning")}</summary>
      <ul>
        {shown.map((text) => (
          <li>{text}</li>
        ))}
      </ul>
      {more}
    </details>
  ) : null;
}

export const Collection = (): VNode => (
  <>
    <Title>{catalogue().data.title}</Title>
    <Figures />
    <Findings />
    <Warnings />
    {catalogue().recordings.length ? <List /> : <Remark>The corpus holds no recordings.</Remark>}
  </>
);
