// A template as a contour with its spread, on columns that its performances share.

import { cumsum, extent, group, range } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";

import { letterOf, type Template } from "../../melody/templates";
import { percent } from "../../text";

export const LEFT = 40;
const LINE_GAP_PX = 12;
const MARGIN_CENTS = 150;
const [LETTERS_PX, AGREEMENT_PX] = [16, 22];
const GRID_STEPS_CENTS = [100, 200, 400, 600, 1200];
const GRID_ROOM_PX = 17;
const FAINTEST = 0.25;

export interface Columns {
  template: Template;
  width: number;
  /** The edges of each position. */
  left: number[];
  right: number[];
  /** The positions of each line. */
  lines: Map<number, number[]>;
  centsRange: [low: number, high: number];
}

/** A note is as wide as the root of its length, so that a held one leaves room for the rest. */
export function columnsOf(template: Template, width: number): Columns {
  const lines = group(range(template.line.length), (at) => template.line[at]);
  const ends = [0, ...cumsum(template.duration_s, Math.sqrt)];
  const gap = Math.min(LINE_GAP_PX, width / (4 * lines.size));
  const x = scaleLinear([0, ends[ends.length - 1]], [LEFT, width - gap * lines.size]);
  const edges = (after: number): number[] => template.line.map((line, at) => x(ends[at + after]) + gap * (line - 1));
  const [low = 0, high = 0] = extent([...template.cents, ...template.second_cents], (cents) => cents);
  const centsRange: Columns["centsRange"] = [low - MARGIN_CENTS, high + MARGIN_CENTS];
  return { template, width, left: edges(0), right: edges(1), lines, centsRange };
}

export const bar = (left: number, right: number, y: number): string =>
  `M${left.toFixed(1)} ${y.toFixed(1)}H${right.toFixed(1)}`;

/** A path of steps through a pitch for each position, broken between lines. */
export function steps({ lines, left, right }: Columns, y: (at: number) => number, only = [...lines.keys()]): string {
  const through = (at: number, place: number): string =>
    `${place ? "L" : "M"}${bar(left[at], right[at], y(at)).slice(1)}`;
  return only.flatMap((line) => lines.get(line)?.map(through)).join("");
}

interface Props {
  columns: Columns;
  height: number;
  label: string;
  /** For each position, drawn as bars under it. */
  agreement?: number[];
}

export function TemplatePlot({ columns, height, label, agreement }: Props): VNode {
  const { template, width, left, right, lines, centsRange } = columns;
  const { cents, spread_cents, share, second_cents } = template;
  const bottom = height - (agreement ? AGREEMENT_PX + 4 : 0);
  const y = scaleLinear(centsRange, [bottom, LETTERS_PX]).clamp(true);
  const px_per_cent = (bottom - LETTERS_PX) / (centsRange[1] - centsRange[0]);
  const step = GRID_STEPS_CENTS.find((each) => each * px_per_cent >= GRID_ROOM_PX) ?? 2400;
  const second = second_cents.map((own, at) => (own === null ? "" : bar(left[at], right[at], y(own)))).join("");
  return (
    <svg class="template" viewBox={`0 0 ${width} ${height}`} role="img" aria-label={label}>
      {range(Math.ceil(centsRange[0] / step) * step, centsRange[1], step).map((own) => (
        <>
          <line class={own ? "grid" : "grid tonic"} x1={LEFT} x2={width} y1={y(own)} y2={y(own)} />
          <text x={LEFT - 4} y={y(own) + 4} text-anchor="end">
            {own || "tonic"}
          </text>
        </>
      ))}
      {[...lines].map(([line, [first]]) => (
        <text class="named" x={left[first]} y={LETTERS_PX - 4} font-weight="bold">
          {letterOf(line)}
        </text>
      ))}
      {cents.map((own, at) => {
        const [x, top] = [left[at], y(own + spread_cents[at])];
        return (
          <rect class="spread" {...{ x }} y={top} width={right[at] - x} height={y(own - spread_cents[at]) - top}>
            <title>{`${own} ± ${spread_cents[at]} cents, sung by ${percent(share[at])}`}</title>
          </rect>
        );
      })}
      <path class="joins" d={steps(columns, (at) => y(cents[at]))} />
      {second && <path class="second" d={second} />}
      {cents.map((own, at) => (
        <path class="held" d={bar(left[at], right[at], y(own))} opacity={Math.max(share[at], FAINTEST)} />
      ))}
      {agreement && (
        <text x={LEFT - 4} y={height - 6} text-anchor="end">
          agree
        </text>
      )}
      {agreement?.map((own, at) => (
        <rect
          class="agreeing"
          x={left[at]}
          width={Math.max(right[at] - left[at] - 1, 1)}
          y={height - own * AGREEMENT_PX}
          height={own * AGREEMENT_PX}
        >
          <title>{`${percent(own)} of this line's singings have this note`}</title>
        </rect>
      ))}
    </svg>
  );
}
