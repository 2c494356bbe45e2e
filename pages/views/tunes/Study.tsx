// The template of one tune or work, and how each performance lies on it.

import { cumsum, mean, median } from "d3-array";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { exported, type Subject } from "../../data/exports";
import { useAwaited, useData } from "../../data/load";
import { isServed } from "../../data/server";
import type { Note } from "../../data/types";
import { clamp, distinct, tally } from "../../lists";
import { agreementOf, type Aligned, letterOf, type Template, type TemplateData, turnsOf } from "../../melody/templates";
import { between, Choice, EntryLink, paged, Remark, Scroll, Tools, When, type WithChildren } from "../../parts/basics";
import { Filters, fits, wantedCells } from "../../parts/Filters";
import { PlayNotes } from "../../parts/Play";
import { TakeAway } from "../../parts/TakeAway";
import { amend, param } from "../../router";
import { counted, hzToMidi, number, percent } from "../../text";
import { entryOf, keysOf, rowsOf } from "./rows";
import { StackRow } from "./Stack";
import { type Columns, columnsOf, TemplatePlot } from "./TemplatePlot";
import { VariantTree } from "./VariantTree";

const [WHO_PX, PAGE_PX, WIDEST_PX, LEAST_PX_PER_NOTE] = [230, 1180, 30_000, 9];
const TEMPLATE_PX = 190;
const ROWS_AT_ONCE = 40;
const [MOST_FORMS, MOST_NAMED] = [6, 30];
const BREATH_S = 0.5;

/** Engraved with the report, or else by the server. Without either, the plot has to do. */
function Notation({ svg, subject }: { svg: string | null; subject: Subject }): VNode | null {
  const { value } = useAwaited(JSON.stringify(subject), async () =>
    svg || !isServed ? svg : (await exported(subject, "svg", { show: "notation" })).file.text(),
  );
  if (value === null)
    return (
      <Remark>
        The report holds staff notation for the largest templates only. Take this one away, or open it under tercio
        serve.
      </Remark>
    );
  if (!value) return null;
  return (
    <Scroll label="The template in staff notation" class="notation">
      <img
        src={`data:image/svg+xml,${encodeURIComponent(value)}`}
        alt="The template in staff notation, a line to a system"
      />
    </Scroll>
  );
}

/** At the performances' usual pitch. */
function notesOf({ template: { cents, duration_s, line }, performances }: TemplateData): Note[] {
  const [tonic, ends_s] = [median(performances, (sung) => hzToMidi(sung.tonic_hz)) ?? 0, cumsum(duration_s)];
  return cents.map((own, at) => {
    const offset_s = ends_s[at] + BREATH_S * (line[at] - 1);
    return [offset_s - duration_s[at], offset_s, tonic + own / 100];
  });
}

function Singers({ performances }: { performances: Aligned[] }): VNode {
  const named = performances.slice(0, MOST_NAMED).map(entryOf);
  const links = named.map((entry) => (
    <>
      <EntryLink entry={entry} />
      {entry.cells.singer && ` (${entry.cells.singer})`}
    </>
  ));
  return (
    <>
      {between(
        [...links, performances.length > named.length && `${number(performances.length - named.length)} more`],
        ", ",
      )}
    </>
  );
}

function Lines({
  performances,
  columns,
  agreement,
}: {
  performances: Aligned[];
  columns: Columns;
  agreement: number[];
}): VNode {
  const { template, lines } = columns;
  const turns = useMemo(() => performances.map((sung) => turnsOf(sung, template)), [performances, template]);
  const whoSings = (line: number, version: number): Aligned[] =>
    performances.filter((_, at) => turns[at].some((turn) => turn.line === line && turn.version === version));
  const forms = tally(performances.map((sung) => sung.form));
  const times = (line: number): number[] =>
    performances.map(({ form }) => form.split(" ").filter((each) => each === letterOf(line)).length);
  return (
    <div>
      <Scroll label="The lines" class="tracks">
        <table>
          <thead>
            <tr>
              {["Line", "Sung in", "More than once in", "Agreement"].map((title) => (
                <th scope="col">{title}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {[...lines].map(([line, positions]) => (
              <tr>
                <td>{letterOf(line)}</td>
                <td>{number(times(line).filter((count) => count > 0).length)}</td>
                <td>{number(times(line).filter((count) => count > 1).length)}</td>
                <td>{percent(mean(positions, (at) => agreement[at]) ?? 0)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </Scroll>
      <ul class="places forms" aria-label="Forms" tabIndex={0}>
        {forms.slice(0, MOST_FORMS).map(([form, count]) => (
          <li>
            <b>{form}</b> <span class="soft">{counted(count, "performance")}</span>
          </li>
        ))}
        {forms.length > MOST_FORMS && <li class="soft">and {counted(forms.length - MOST_FORMS, "other form")}</li>}
      </ul>
      <Remark>In a form, a small letter is a part of a line, and * is a passage that the template lacks.</Remark>
      {distinct(template.line.filter((_, at) => template.second_cents[at] !== null)).flatMap((line) =>
        [1, 2].map((version) => (
          <p class="version">
            <b>
              {letterOf(line)}
              {version === 2 && "′"}
            </b>
            , the {version === 1 ? "commoner" : "second, dashed"} version:{" "}
            <Singers performances={whoSings(line, version)} />
          </p>
        )),
      )}
    </div>
  );
}

const widthFor = ({ cents }: Template): number =>
  clamp(LEAST_PX_PER_NOTE * cents.length, Math.min(innerWidth - 52, PAGE_PX) - WHO_PX, WIDEST_PX);

const Key = ({ kind, children }: WithChildren & { kind: string }): VNode => (
  <span class="key unbroken">
    <svg viewBox="0 0 12 8" aria-hidden="true">
      <path class={`sung ${kind}`} d="M0 4H12" />
    </svg>
    {children}
  </span>
);

function Body({ data, subject, children }: WithChildren & { data: TemplateData; subject: Subject }): VNode {
  const [{ template }, wanted] = [data, wantedCells()];
  const columns = useMemo(() => columnsOf(template, widthFor(template)), [template]);
  const [keys, groups] = useMemo(
    () => [keysOf(data.performances), data.performances.map((sung) => [entryOf(sung)])] as const,
    [data],
  );
  const [sort, pool] = ["sort", "pool"].map((name) => (keys.some(([key]) => key === param(name)) ? param(name) : ""));
  const performances = useMemo(
    () => data.performances.filter((sung) => fits(entryOf(sung), wanted)),
    [data, JSON.stringify(wanted)],
  );
  const agreement = useMemo(() => agreementOf(performances, template), [performances]);
  const rows = useMemo(() => rowsOf(performances, sort, pool), [performances, sort, pool]);
  const [shown, more] = paged(rows, ROWS_AT_ONCE, "rows");
  const options = (none: string, verb: string): [string, string][] => [
    ["", none],
    ...keys.map(([key, text]): [string, string] => [key, `${verb} by ${text}`]),
  ];
  return (
    <>
      <Tools>
        <PlayNotes title="The template" notes={notesOf(data)}>
          ▶ Play the template
        </PlayNotes>
        <TakeAway of={subject} />
      </Tools>
      <div class="halves">
        <Notation svg={data.notation} subject={subject} />
        <Lines {...{ performances, columns, agreement }} />
      </div>
      <h3 class="part">The performances on the template</h3>
      <Tools>
        <Choice
          label="Sort"
          value={sort}
          disabled={Boolean(pool)}
          options={options("Nearest first", "Sort")}
          onChoose={(to) => amend({ sort: to })}
        />
        <Choice
          label="Pool"
          value={pool}
          options={options("Each on its own", "Pool")}
          onChoose={(to) => amend({ pool: to, rows: null })}
        />
        <Filters columns={["singer", "work", "style"]} groups={groups} />
      </Tools>
      <Remark>
        <Key kind="same">as the template</Key> <Key kind="higher">higher</Key> <Key kind="lower">lower</Key>{" "}
        <Key kind="added">added</Key>
        {pool
          ? "A pool has the median pitch, where half of it or more have a note."
          : "A new row begins wherever the singing goes back. Click a note to play from it."}
      </Remark>
      <Scroll label="The performances on the template" class="stack">
        <div style={{ width: `${WHO_PX + columns.width}px`, "--who": `${WHO_PX}px` }}>
          <div class="aligned heading">
            <div class="who soft">
              <b>The template</b>, in cents above the tonic. The band is the spread, and a faint note is one that few
              sing. Low bars show where singers are free.
            </div>
            <TemplatePlot {...{ columns, agreement }} height={TEMPLATE_PX} label="The template, with its spread" />
          </div>
          {shown.map((row) => (
            <StackRow key={row.name} {...{ row, columns, sort }} />
          ))}
        </div>
      </Scroll>
      {more}
      <div class="halves">
        {rows.length > 2 && (
          <div>
            <h3 class="part">Variants</h3>
            <VariantTree {...{ rows, template }} />
          </div>
        )}
        {children}
      </div>
    </>
  );
}

/** The children stand beside the tree. */
export function Study({ file, ...rest }: WithChildren & { file: string; subject: Subject }): VNode {
  return <When awaited={useData<TemplateData>(file)}>{(data) => <Body data={data} {...rest} />}</When>;
}
