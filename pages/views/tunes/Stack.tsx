// Performances, or pools of them, one under another on the template's columns.

import { group, least, range, sum } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { type Entry, placeOf } from "../../data/catalogue";
import { distinct, tally } from "../../lists";
import { IN_TUNE_CENTS } from "../../melody/comparison";
import { type Aligned, passesOf, profileOf, type Turn, turnsOf } from "../../melody/templates";
import { EntryLink } from "../../parts/basics";
import { isPlaying, Play } from "../../parts/Play";
import { play, playhead } from "../../sound/player";
import { counted, dotted } from "../../text";
import { cellOf, entryOf, type Row } from "./rows";
import { bar, type Columns, steps } from "./TemplatePlot";

const [PASS_PX, POOL_PX] = [40, 64];
const MOST_PASSES = 12; // a long song would otherwise fill the page alone
const KINDS = ["same", "higher", "lower", "added"] as const;

interface Mark {
  line: number;
  left: number;
  right: number;
  cents: number;
  kind: (typeof KINDS)[number];
}

interface SungMark extends Mark {
  pass: number;
  time_s: number;
  end_s: number;
}

const kindOf = (cents: number, written: number): Mark["kind"] =>
  Math.abs(cents - written) <= IN_TUNE_CENTS ? "same" : cents > written ? "higher" : "lower";

/** The notes on one position share its column, with the extras that follow them. */
function marksOf(sung: Aligned, turn: Turn, pass: number, { template, left, right }: Columns): SungMark[] {
  let column = turn.first;
  const byColumn = group(turn.notes, (note) => (column = Math.max(sung.position[note], column)));
  const room = (note: number): number => Math.sqrt(sung.duration_s[note]) || 0.1;
  return [...byColumn].flatMap(([at, notes]) => {
    const px = (right[at] - left[at]) / sum(notes, room);
    let edge = left[at];
    return notes.map((note): SungMark => {
      const [cents, time_s] = [sung.cents[note], sung.time_s[note]];
      const kind = sung.position[note] < 0 ? "added" : kindOf(cents, template.cents[at]);
      return {
        line: turn.line,
        left: edge,
        right: (edge += px * room(note)),
        cents,
        kind,
        pass,
        time_s,
        end_s: time_s + sung.duration_s[note],
      };
    });
  });
}

/** One height of the plot: its lines of the template in grey, and over it the marks. Those that differ are shaded too. */
function Strip({
  columns,
  marks,
  top,
  height,
}: {
  columns: Columns;
  marks: Mark[];
  top: number;
  height: number;
}): VNode {
  const y = scaleLinear(columns.centsRange, [top + height - 2, top + 2]).clamp(true);
  return (
    <>
      <path
        class="joins"
        d={steps(columns, (at) => y(columns.template.cents[at]), distinct(marks.map(({ line }) => line)))}
      />
      {KINDS.map((kind) => {
        const own = marks.filter((mark) => mark.kind === kind);
        const shade = own.map(({ left, right }) => bar(left, right, top + height / 2)).join("");
        return (
          own.length > 0 && (
            <>
              {(kind === "higher" || kind === "lower") && (
                <path class={`shade ${kind}`} stroke-width={height - 2} d={shade} />
              )}
              <path
                class={`sung ${kind}`}
                d={own.map(({ left, right, cents }) => bar(left, right, y(cents))).join("")}
              />
            </>
          )
        );
      })}
    </>
  );
}

function Cursor({ marks }: { marks: SungMark[] }): VNode | null {
  const time_s = playhead.value ?? -1;
  const mark = marks.find((each) => each.time_s <= time_s && time_s < each.end_s);
  if (!mark) return null;
  const x = scaleLinear([mark.time_s, mark.end_s], [mark.left, mark.right])(time_s);
  return <line class="cursor" x1={x} x2={x} y1={mark.pass * PASS_PX} y2={(mark.pass + 1) * PASS_PX} />;
}

function Performance({
  sung,
  entry,
  columns,
  sort,
}: {
  sung: Aligned;
  entry: Entry;
  columns: Columns;
  sort: string;
}): VNode {
  const { passes, marks, strips } = useMemo(() => {
    const passes = passesOf(turnsOf(sung, columns.template));
    const byPass = passes
      .slice(0, MOST_PASSES)
      .map((turns, pass) => turns.flatMap((turn) => marksOf(sung, turn, pass, columns)));
    const strips = byPass.map((own, pass) => (
      <Strip {...{ columns }} marks={own} top={pass * PASS_PX} height={PASS_PX} />
    ));
    return { passes, marks: byPass.flat(), strips };
  }, [sung, columns]);
  const [place, height] = [placeOf(entry), Math.max(strips.length, 1) * PASS_PX];
  function playFrom({ clientX, clientY, currentTarget }: MouseEvent): void {
    const { left, top } = (currentTarget as Element).getBoundingClientRect();
    const inPass = marks.filter(({ pass }) => pass === Math.floor((clientY - top) / PASS_PX));
    const nearest = least(inPass, (mark) => Math.max(mark.left - (clientX - left), clientX - left - mark.right));
    play(place, { from_s: Math.max(nearest?.time_s ?? 0, place[1]), owner: place.join() });
  }
  return (
    <div class="aligned" data-item={sung.item}>
      <div class="who">
        <Play place={place}>▶</Play> <EntryLink entry={entry} />{" "}
        <span class="soft">
          {dotted(
            ...distinct([entry.cells.singer, entry.cells.year, cellOf(sung, sort)]).filter(
              (cell) => cell !== sung.form,
            ),
          )}
        </span>
        <div class="soft sung-form">{dotted(sung.form, passes.length > MOST_PASSES && "drawn in part")}</div>
      </div>
      <svg
        class="pointed"
        viewBox={`0 0 ${columns.width} ${height}`}
        role="img"
        aria-label={`${sung.item} on the template`}
        onClick={playFrom}
      >
        {strips}
        {isPlaying(place) && <Cursor marks={marks} />}
      </svg>
    </div>
  );
}

/** A note is drawn if half of the pool or more have one there. */
function Pool({ row: { name, performances }, columns }: { row: Row; columns: Columns }): VNode {
  const { template, left, right, width } = columns;
  const { cents, share } = profileOf(performances, template);
  const marks = range(cents.length).flatMap((at): Mark[] => {
    const own = cents[at];
    if (own === undefined || share[at] < 0.5) return [];
    return [
      { line: template.line[at], left: left[at], right: right[at], cents: own, kind: kindOf(own, template.cents[at]) },
    ];
  });
  const [[form, count] = ["", 0]] = tally(performances.map((sung) => sung.form));
  const usual = performances.length === 1 ? form : count > 1 && `${count} sing ${form}`;
  return (
    <div class="aligned">
      <div class="who">
        <Play place={placeOf(entryOf(performances[0]))} label={`Play ${performances[0].item}, of ${name}`}>
          ▶
        </Play>{" "}
        <b>{name}</b>
        <div class="soft sung-form">{dotted(counted(performances.length, "performance"), usual)}</div>
      </div>
      <svg viewBox={`0 0 ${width} ${POOL_PX}`} role="img" aria-label={`${name} on the template`}>
        <Strip {...{ columns, marks }} top={0} height={POOL_PX} />
      </svg>
    </div>
  );
}

export const StackRow = ({ row, columns, sort }: { row: Row; columns: Columns; sort: string }): VNode =>
  row.entry ? (
    <Performance sung={row.performances[0]} entry={row.entry} {...{ columns, sort }} />
  ) : (
    <Pool {...{ row, columns }} />
  );
