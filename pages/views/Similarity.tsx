// The tree of the collection, and the distances in the same order.

import { extent, max, range } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";

import { labelColours } from "../colours";
import { compareAddress, entryAddress } from "../data/addresses";
import { catalogue, credit, placeOf } from "../data/catalogue";
import { useData } from "../data/load";
import { clamp } from "../lists";
import { Choice, Credited, Remark, Scroll, Title, Tools, When } from "../parts/basics";
import { EntryField } from "../parts/EntryField";
import { type Column, Table } from "../parts/Table";
import { amend, go, param } from "../router";
import { dotted, shorten, words } from "../text";

type Join = [a: number, toA: number, b: number, toB: number];

interface Whole {
  names: string[];
  joins: Join[];
  /** A distance that was not measured is -1. */
  measures: Record<string, number[][]>;
}

interface Pair {
  recording_a: string;
  recording_b: string;
  distance: number;
}

const WINDOW = 24; // rows and columns that can be named
const [CELL, NAMES, TOP] = [18, 250, 16];

const between = (a: string, b: string): string =>
  compareAddress(placeOf(catalogue().named(a)), placeOf(catalogue().named(b)));
const labelOf = (name: string): string => dotted(name, credit(catalogue().named(name)));

function layOutTree(count: number, joins: Join[]): { depth: number[]; row: number[]; order: number[] } {
  const [depth, row, order] = [Array<number>(count + joins.length).fill(0), [] as number[], [] as number[]];
  const waiting = [depth.length - 1];
  for (let node = waiting.pop(); node !== undefined; node = waiting.pop()) {
    if (node < count) row[node] = order.push(node) - 1;
    else {
      const [a, toA, b, toB] = joins[node - count];
      [depth[a], depth[b]] = [depth[node] + toA, depth[node] + toB];
      waiting.push(b, a);
    }
  }
  joins.forEach(([a, , b], at) => (row[count + at] = (row[a] + row[b]) / 2));
  return { depth, row, order };
}

function Tree({ names, joins, depth, row }: Whole & ReturnType<typeof layOutTree>): VNode {
  const across = scaleLinear([0, max(depth) || 1], [6, 206]);
  const x = (node: number): number => across(depth[node]);
  const y = (node: number): number => 14 + row[node] * 26;
  const works = names.map((name) => catalogue().named(name).cells.work ?? null);
  const fillOf = labelColours(works);
  const branches = joins.map(([a, , b], at) => `M${x(a)} ${y(a)}H${x(names.length + at)}V${y(b)}H${x(b)}`);
  return (
    <Scroll label="Tree" class="tree">
      <svg viewBox={`0 0 520 ${26 * names.length + 2}`} role="group" aria-label="Tree">
        <path class="branches" d={branches.join("")} />
        {names.map((name, leaf) => (
          <a href={entryAddress(catalogue().named(name))}>
            <title>{labelOf(name)}</title>
            <circle cx={x(leaf)} cy={y(leaf)} r={4} fill={fillOf(works[leaf])} />
            <text class="named" x={x(leaf) + 9} y={y(leaf) + 4}>
              {shorten(labelOf(name), 50)}
            </text>
          </a>
        ))}
      </svg>
    </Scroll>
  );
}

function shadesOf(matrix: number[][]): (a: number, b: number) => string {
  const [low = 0, high = 1] = extent(matrix.flatMap((line, a) => line.filter((value, b) => a !== b && value >= 0)));
  const lightness = scaleLinear([low, high], [30, 97]);
  return (a, b) => (matrix[a][b] < 0 ? "#ccc" : `hsl(203 70% ${a === b ? 18 : lightness(matrix[a][b])}%)`);
}

/** All distances in small, and a window of them large enough to be named. */
function Distances({ names, measures, order }: Whole & { order: number[] }): VNode {
  const measure = param("measure") in measures ? param("measure") : "melodic";
  const [matrix, size] = [measures[measure], Math.min(WINDOW, order.length)];
  const shade = useMemo(() => shadesOf(matrix), [matrix]);
  const [top, left] = ["row", "column"].map((key) => clamp(Number(param(key)) || 0, 0, order.length - size));
  const centre = (row: number, column: number): void =>
    amend({ row: Math.max(Math.round(row - size / 2), 0), column: Math.max(Math.round(column - size / 2), 0) });
  const overview = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    const pen = overview.current?.getContext("2d");
    if (!pen) return;
    for (const [row, a] of order.entries()) {
      for (const [column, b] of order.entries()) {
        pen.fillStyle = shade(a, b);
        pen.fillRect(column, row, 1, 1);
      }
    }
  }, [shade]);
  const share = (count: number): string => `${(100 * count) / order.length}%`;
  function onOverviewClick({ offsetX, offsetY }: MouseEvent): void {
    const perPixel = order.length / (overview.current?.clientWidth ?? 1);
    centre(offsetY * perPixel, offsetX * perPixel);
  }
  return (
    <div class="card">
      <Tools>
        <Choice
          label="Measure"
          value={measure}
          options={Object.keys(measures).map((name) => [name, words(name)])}
          onChoose={(name) => amend({ measure: name })}
        />
        {order.length > size && (
          <EntryField
            label="Go to"
            placeholder="Go to…"
            onChoose={({ name }) => centre(order.indexOf(names.indexOf(name)), order.indexOf(names.indexOf(name)))}
          />
        )}
      </Tools>
      <svg
        class="distances"
        viewBox={`0 0 ${NAMES + CELL * size} ${TOP + CELL * size}`}
        role="img"
        aria-label="Distances"
      >
        {range(size).map((row) => (
          <>
            <text x={NAMES + CELL * (row + 0.5)} y={TOP - 4} text-anchor="middle" class="small">
              {left + row + 1}
            </text>
            <text class="named" x={0} y={TOP + CELL * row + 13}>
              {shorten(`${top + row + 1}. ${labelOf(names[order[top + row]])}`, 42)}
            </text>
            {range(size).map((column) => {
              const [a, b] = [order[top + row], order[left + column]];
              return (
                <rect
                  class="pointed"
                  x={NAMES + CELL * column}
                  y={TOP + CELL * row}
                  width={CELL}
                  height={CELL}
                  fill={shade(a, b)}
                  onClick={() => go(between(names[a], names[b]))}
                >
                  <title>{`${labelOf(names[a])}\n${labelOf(names[b])}\n${matrix[a][b] < 0 ? "not measured" : matrix[a][b].toFixed(3)}`}</title>
                </rect>
              );
            })}
          </>
        ))}
      </svg>
      <Remark>
        Point at a cell to see its pair, and click to compare them.
        {order.length > size && " Below is the whole collection: click on it to move the window."}
      </Remark>
      {order.length > size && (
        <div class="overview">
          <canvas
            ref={overview}
            width={order.length}
            height={order.length}
            role="img"
            aria-label="All distances"
            onClick={onOverviewClick}
          />
          <div style={{ top: share(top), left: share(left), width: share(size), height: share(size) }} />
        </div>
      )}
    </div>
  );
}

function Mapped({ whole }: { whole: Whole }): VNode {
  const tree = useMemo(() => layOutTree(whole.names.length, whole.joins), [whole]);
  return (
    <div class="halves">
      <section>
        <h2>Tree of tunes</h2>
        <Remark>
          Neighbour joining on melodic distance. Performances of one work have one colour, though colours repeat.
        </Remark>
        <Tree {...whole} {...tree} />
      </section>
      <section>
        <h2>Distances</h2>
        <Remark>Rows and columns in the order of the tree. Darker is more alike.</Remark>
        <Distances {...whole} order={tree.order} />
      </section>
    </div>
  );
}

function Closest({ pairs }: { pairs: Pair[] }): VNode {
  const columns: Column<Pair>[] = [
    { title: "one", cell: (pair) => pair.recording_a, show: (pair) => <Credited name={pair.recording_a} /> },
    { title: "the other", cell: (pair) => pair.recording_b, show: (pair) => <Credited name={pair.recording_b} /> },
    { title: "melodic distance", cell: (pair) => pair.distance.toFixed(3) },
    { title: "compare", show: (pair) => <a href={between(pair.recording_a, pair.recording_b)}>compare</a> },
  ];
  return (
    <>
      <Remark>The collection is too large for a tree. These are its closest pairs.</Remark>
      <Table label="Closest pairs" columns={columns} rows={pairs} />
    </>
  );
}

export const Similarity = (): VNode => (
  <>
    <Title>Similarity</Title>
    <When awaited={useData<Whole | { closest: Pair[] }>("similarity")}>
      {(data) => ("closest" in data ? <Closest pairs={data.closest} /> : <Mapped whole={data} />)}
    </When>
  </>
);
