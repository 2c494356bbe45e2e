import { max } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";

import { colour, COLOUR_COUNT } from "../../colours";
import { entryAddress } from "../../data/addresses";
import { catalogue } from "../../data/catalogue";
import { byText, tally } from "../../lists";
import { Choice, Remark, Tools } from "../../parts/basics";
import { amend, go, param } from "../../router";
import { number } from "../../text";
import type { Vibrato } from "./types";

const MARKS = [
  "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0",
  "M-4 -4h8v8h-8z",
  "M0 -5.5l5 9h-10z",
  "M0 -5.5l5.5 5.5l-5.5 5.5l-5.5 -5.5z",
  "M0 5.5l5 -9h-10z",
];
const DOT = "M-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0 -5 0";
const MOST_MARKED = COLOUR_COUNT - 1; // the last colour is the grey of everybody else
const MOST_DOTS = 3000;
const RATES_HZ = [3.8, 8.2];

const singerOf = ([name]: Vibrato): string | undefined => catalogue().named(name).cells.singer;

const Mark = ({ at, transform }: { at: number; transform?: string }): VNode => (
  <path
    d={at < 0 ? DOT : MARKS[at % MARKS.length]}
    fill={at < 0 ? "#999" : colour(at)}
    opacity={0.85}
    transform={transform}
  />
);

/** No two singers ever share a mark: a few have their own, and everybody else is a grey dot. */
export function VibratoPlot({ points }: { points: Vibrato[] }): VNode {
  const [singers, chosen] = [tally(points.map(singerOf)), param("vibrato")];
  const marked = chosen ? [chosen] : singers.slice(0, MOST_MARKED).map(([singer]) => singer);
  const markOf = (point: Vibrato): number => marked.indexOf(singerOf(point) ?? "");
  const [others, own] = [points.filter((point) => markOf(point) < 0), points.filter((point) => markOf(point) >= 0)];
  const thinned = (all: Vibrato[]): Vibrato[] => all.filter((_, at) => at % Math.ceil(all.length / MOST_DOTS) === 0);
  const drawn = [...thinned(others), ...thinned(own)];
  const x = scaleLinear(RATES_HZ, [50, 510]);
  const y = scaleLinear([0, max(points, (point) => point[2]) ?? 1], [290, 15]).nice(5);
  return (
    <div class="card vibrato">
      <svg viewBox="0 0 520 330" role="img" aria-label="Vibrato rate against depth">
        {y.ticks(5).map((depth) => (
          <>
            <line class="grid" x1={50} x2={510} y1={y(depth)} y2={y(depth)} />
            <text x={44} y={y(depth) + 4} text-anchor="end">
              {depth}
            </text>
          </>
        ))}
        {x.ticks(5).map((rate) => (
          <text x={x(rate)} y={306} text-anchor="middle">
            {rate}
          </text>
        ))}
        <text x={280} y={325} text-anchor="middle">
          rate (Hz)
        </text>
        <text transform="translate(12 150) rotate(-90)" text-anchor="middle">
          depth (± cents)
        </text>
        {drawn.map((point) => (
          <g class="pointed" onClick={() => go(entryAddress(catalogue().named(point[0])))}>
            <title>{`${point[0]}, ${singerOf(point) ?? "not catalogued"}: ${point[1].toFixed(1)} Hz, ${point[2].toFixed(0)} cents`}</title>
            <Mark at={markOf(point)} transform={`translate(${x(point[1])} ${y(point[2])})`} />
          </g>
        ))}
      </svg>
      <Tools>
        {[...marked, ...(others.length ? [null] : [])].map((singer, at) => (
          <span class="key">
            <svg viewBox="-6 -6 12 12" aria-hidden="true">
              <Mark at={singer === null ? -1 : at} />
            </svg>
            {singer ?? `everybody else (${number(others.length)})`}
          </span>
        ))}
      </Tools>
      {singers.length > 1 && (
        <Choice
          label="Singer to mark"
          value={chosen}
          options={[
            ["", "The most recorded"],
            ...[...singers]
              .sort((a, b) => byText(a[0], b[0]))
              .map(([singer, count]): [string, string] => [singer, `${singer} (${count})`]),
          ]}
          onChoose={(singer) => amend({ vibrato: singer })}
        />
      )}
      {drawn.length < points.length && <Remark>An even sample of {number(drawn.length)} is drawn.</Remark>}
    </div>
  );
}
