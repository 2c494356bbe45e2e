// Scales and paths, in cents above the tonic.

import { extent, max, range } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";

import { entryAddress } from "../../data/addresses";
import { catalogue } from "../../data/catalogue";
import { Scroll } from "../../parts/basics";
import { shorten } from "../../text";
import type { DegreeInShort, Estimate, GroupData } from "./data";
import { whole } from "./figures";
import "./styles.css";

export const SERIES = ["var(--pitch)", "#e69f00"];

const OCTAVE_CENTS = [-60, 1160];
const SEMITONES_CENTS = range(0, 1200, 100);
const WIDTH = 560;
const STEM_HEIGHT = 130;
const ROW_HEIGHT = 13;
const LABEL_ROOM = 16;
const LONGEST_NAME = 15;
const WIDEST_MARGIN_CENTS = 300; // for which a plot makes room; that of two performances may be octaves
const MOST_PATH_LINES = 7;

export interface Stem {
  degree_cents: number;
  share: number;
  low_cents?: number;
  high_cents?: number;
}

interface ScaleProps {
  /** A second scale hangs below the first. */
  scales: Stem[][];
  performances?: GroupData["drawn"];
}

/** A stem for each degree, as tall as its share, over the semitones of the piano. */
export function ScalePlot({ scales, performances = [] }: ScaleProps): VNode {
  const x = scaleLinear(OCTAVE_CENTS, [performances.length ? 90 : 0, WIDTH]).clamp(true);
  const height = scaleLinear(
    [0, max(scales.flat(), (stem) => stem.share) ?? 1],
    [0, STEM_HEIGHT / scales.length ** 0.5],
  );
  const reach = height.range()[1] + LABEL_ROOM;
  const rowsTop = scales.length * reach + (performances.length ? ROW_HEIGHT : 0);
  const bottom = rowsTop + ROW_HEIGHT * performances.length;
  const said = scales.map((stems) => stems.map((stem) => whole(stem.degree_cents)).join(", ")).join("; against ");
  function stem({ degree_cents, share, low_cents, high_cents }: Stem, which: number): VNode {
    const tip = reach + (which ? 1 : -1) * height(share);
    const [low, high] = [low_cents, high_cents].map((cents) => x(cents ?? degree_cents));
    return (
      <g fill={SERIES[which]}>
        <rect x={low} width={high - low} y={Math.min(tip, reach)} height={height(share)} opacity={0.25} />
        <rect x={x(degree_cents) - 1.5} width={3} y={Math.min(tip, reach)} height={height(share)} />
        <text class="named" x={x(degree_cents)} y={tip + (which ? 12 : -4)} text-anchor="middle">
          {whole(degree_cents)}
        </text>
      </g>
    );
  }
  return (
    <Scroll label="The scale" class="scale-plot">
      <svg viewBox={`0 0 ${WIDTH} ${bottom + 32}`} role="group" aria-label={`Degrees at ${said} cents`}>
        {SEMITONES_CENTS.map((cents) => (
          <>
            <line class="grid" x1={x(cents)} x2={x(cents)} y1={0} y2={bottom + 3} />
            <text x={x(cents)} y={bottom + 15} text-anchor="middle">
              {cents}
            </text>
          </>
        ))}
        <line class="branches" x1={x.range()[0]} x2={WIDTH} y1={reach} y2={reach} />
        {scales.flatMap((stems, which) => stems.map((each) => stem(each, which)))}
        {performances.map(([item, degrees], row) => (
          <g transform={`translate(0 ${rowsTop + ROW_HEIGHT * row})`}>
            <a href={entryAddress(catalogue().named(item))} tabIndex={-1}>
              <title>{item}</title>
              <text class="small" y={3}>
                {shorten(item, LONGEST_NAME)}
              </text>
            </a>
            {degrees.map(([cents, share]) => (
              <circle cx={x(cents)} r={1 + 6 * Math.sqrt(share)} fill={SERIES[0]} opacity={0.65} />
            ))}
          </g>
        ))}
        <text x={WIDTH} y={bottom + 29} text-anchor="end">
          cents above the tonic
        </text>
      </svg>
    </Scroll>
  );
}

/** A scale that fits in a table's row. */
export function ScaleStrip({ degrees }: { degrees: DegreeInShort[] }): VNode {
  const x = scaleLinear(OCTAVE_CENTS, [0, 360]);
  const said = degrees.map(([cents]) => whole(cents)).join(", ");
  return (
    <svg class="scale-strip" viewBox="0 0 360 20" role="img" aria-label={`Degrees at ${said} cents`}>
      <title>{said} cents</title>
      <path class="grid" d={SEMITONES_CENTS.map((cents) => `M${x(cents)} 0v20`).join("")} />
      {degrees.map(([cents, share]) => (
        <circle cx={x(cents)} cy={10} r={1 + 9 * Math.sqrt(share)} fill={SERIES[0]} />
      ))}
    </svg>
  );
}

function shownEnds([cents, , high]: Estimate): number[] {
  const margin = Math.min((high ?? cents) - cents, WIDEST_MARGIN_CENTS);
  return [cents - margin, cents + margin];
}

/** The height in each tenth of a performance, with the interval as a band. */
export function PathPlot({ paths }: { paths: Estimate[][] }): VNode {
  const [lowest = 0, highest = 0] = extent([0, ...paths.flat().flatMap(shownEnds)]);
  const y = scaleLinear([lowest - 50, highest + 50], [185, 5]).clamp(true);
  const x = scaleLinear([0, paths[0].length - 1], [45, WIDTH - 10]);
  const points = (path: Estimate[], end: number): string[] =>
    path.map((part, at) => `${x(at)},${y(part[end] ?? part[0])}`);
  const said = paths.map((path) => path.map(([cents]) => whole(cents)).join(", ")).join("; against ");
  return (
    <Scroll label="The path" class="scale-plot">
      <svg viewBox={`0 0 ${WIDTH} 205`} role="img" aria-label={`From opening to close: ${said} cents`}>
        {y.ticks(MOST_PATH_LINES).map((cents) => (
          <>
            <line class={cents ? "grid" : "branches"} x1={x(0)} x2={x.range()[1]} y1={y(cents)} y2={y(cents)} />
            <text x={x(0) - 5} y={y(cents) + 4} text-anchor="end">
              {cents ? whole(cents) : "tonic"}
            </text>
          </>
        ))}
        {paths.map((path, which) => (
          <>
            <polygon
              points={[...points(path, 1), ...points(path, 2).reverse()].join(" ")}
              fill={SERIES[which]}
              opacity={0.2}
            />
            <polyline class="contour first" points={points(path, 0).join(" ")} stroke={SERIES[which]} />
          </>
        ))}
        <text x={x(0)} y={200}>
          opening
        </text>
        <text x={x.range()[1]} y={200} text-anchor="end">
          close
        </text>
      </svg>
    </Scroll>
  );
}

/** A motif's notes as steps. */
export function MotifShape({ cents }: { cents: number[] }): VNode {
  const [lowest = 0, highest = 0] = extent(cents);
  const y = scaleLinear([lowest, Math.max(highest, lowest + 300)], [26, 2]);
  const steps = cents.map((each, at) => `${at ? "V" : "M0 "}${y(each)}h${72 / cents.length}`).join("");
  return (
    <svg class="motif-shape" viewBox="0 0 72 28" aria-hidden="true">
      <path class="contour first" d={steps} stroke={SERIES[0]} />
    </svg>
  );
}
