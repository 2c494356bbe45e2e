// Tunes: the performances of one melody, drawn over one another.

import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { colour } from "../colours";
import { compareAddress } from "../data/addresses";
import { catalogue, copyMark, type Entry, placeOf } from "../data/catalogue";
import { singersOf, workOf } from "../data/claims";
import { load, useAwaited, useData } from "../data/load";
import { isServed } from "../data/server";
import { tally } from "../lists";
import { contourPath, pitchRange } from "../melody/contours";
import { between, EntryLink, paged, Remark, SearchBox, Soft, Swatch, Title, Tools, When } from "../parts/basics";
import { EntryField } from "../parts/EntryField";
import { Filters, fits, wantedCells } from "../parts/Filters";
import { MembershipSaid, putWith, TakeOut } from "../parts/Membership";
import { isPlaying, Play } from "../parts/Play";
import { PitchGrid } from "../parts/plots";
import { isAnswered, Suggestion } from "../parts/Suggestion";
import { addressOf, param, route } from "../router";
import { counted, dotted, holdsWordsOf, number } from "../text";
import { searchedText } from "./collection/List";

interface Performance {
  recording: string;
  predicted_work: string | null;
  probability: number | null;
  is_suspect: boolean;
  /** Empty if it is not drawn. */
  cents: number[];
}

/** A tune far down the list names the file that has its performances. */
interface Listed {
  tune: number;
  performances?: Performance[];
  file?: string;
}

const [WIDTH, HEIGHT, LEFT] = [560, 170, 32];
const [CARDS_AT_ONCE, PERFORMANCES_AT_ONCE] = [12, 50];
const MOST_WORKS_NAMED = 4;

const entryOf = ({ recording }: Performance): Entry => catalogue().named(recording);
const membersOf = ({ tune, performances }: Listed): Entry[] => performances?.map(entryOf) ?? catalogue().inTune(tune);

function TunePlot({ tune, performances }: { tune: number; performances: Performance[] }): VNode {
  const midiRange = pitchRange(performances.flatMap(({ cents }) => cents.filter(Boolean).map((each) => each / 100)));
  const y = scaleLinear(midiRange, [HEIGHT - 4, 0]);
  const lines = performances.map((performance, at) => {
    const { cents } = performance;
    const path = contourPath(
      { contour: { cents, step_s: 1 }, start_s: 0, end_s: cents.length },
      scaleLinear([0, cents.length - 1], [LEFT, WIDTH]),
      y,
    );
    const isHeard = isPlaying(placeOf(entryOf(performance)));
    return path && <path class={`contour${at ? "" : " first"}${isHeard ? " lit" : ""}`} stroke={colour(at)} d={path} />;
  });
  return (
    <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="img" aria-label={`Contours of tune ${tune}`}>
      <PitchGrid {...{ midiRange, y }} left={LEFT} right={WIDTH} />
      {lines.reverse()}
    </svg>
  );
}

function Row({
  performance,
  at,
  typical,
  title,
}: {
  performance: Performance;
  at: number;
  typical: Entry;
  title?: string;
}): VNode {
  const [entry, { predicted_work: value, probability, is_suspect }] = [entryOf(performance), performance];
  const { singer, work } = entry.cells;
  const isNews = value && (!work || is_suspect) && !isAnswered(entry, "work", value);
  const remarks = [
    singer,
    work && (work !== title || isNews) && `catalogued as ${work}`,
    isNews && <Suggestion suggested={{ value, probability: probability ?? 0 }} isDispute={Boolean(work)} />,
    copyMark(entry),
  ];
  return (
    <li>
      <Play place={placeOf(entry)}>▶</Play>
      <Swatch fill={performance.cents.length ? colour(at) : "none"} />
      <EntryLink entry={entry} />
      <span class="grows soft">
        {between(remarks, " · ")} <MembershipSaid entry={entry} />
      </span>
      {at ? (
        <a
          href={compareAddress(placeOf(typical), placeOf(entry))}
          aria-label={`compare ${entry.name} with the most typical`}
        >
          compare
        </a>
      ) : (
        <Soft>most typical</Soft>
      )}
      {isServed && !entry.copyOf && <TakeOut entry={entry} />}
    </li>
  );
}

function TuneCard({ listed }: { listed: Listed }): VNode {
  const { tune, file = "" } = listed;
  const loaded = useAwaited(
    `${tune}`,
    async () => listed.performances ?? (await load<Record<number, Performance[]>>(file))[tune],
  );
  const members = membersOf(listed);
  const cells = members.filter((entry) => !entry.copyOf).map((entry) => entry.cells);
  const [title, works] = [workOf(cells), tally(cells.map((each) => each.work))];
  const named = works.slice(0, MOST_WORKS_NAMED).map(([work, count]) => `${work} (${number(count)})`);
  function body(performances: Performance[]): VNode {
    const [shown, more] = paged(performances, PERFORMANCES_AT_ONCE, `performances.${tune}`);
    return (
      <>
        <TunePlot {...{ tune, performances }} />
        <ul class="places">
          {shown.map((performance, at) => (
            <Row key={performance.recording} {...{ performance, at, title }} typical={members[0]} />
          ))}
        </ul>
        {more}
      </>
    );
  }
  return (
    <article class="card">
      <h2>
        <a class="quiet" href={addressOf(["tunes", tune])}>
          Tune {tune}
          {title && `: ${title}`}
        </a>
      </h2>
      <Remark>
        {dotted(
          counted(cells.length, "performance"),
          singersOf(cells),
          named.length > 0 && `catalogued as ${named.join(", ")}${works.length > named.length ? ", …" : ""}`,
        )}
      </Remark>
      <When awaited={loaded}>{body}</When>
      {isServed && (
        <EntryField
          label={`Add a performance to tune ${tune}`}
          placeholder="Add a performance…"
          onChoose={(entry) => putWith(entry, members[0])}
        />
      )}
    </article>
  );
}

function All({ tunes }: { tunes: Listed[] }): VNode {
  const [[only], typed, wanted] = [route.value.parts, param("q"), wantedCells()];
  const searched = useMemo(() => {
    const holds = holdsWordsOf(typed);
    return tunes.filter((each) => membersOf(each).some((entry) => holds(`tune ${each.tune} ${searchedText(entry)}`)));
  }, [tunes, typed]);
  const groups = useMemo(() => searched.map(membersOf), [searched]);
  const found = searched.filter(({ tune }, at) =>
    only ? String(tune) === only : groups[at].some((entry) => fits(entry, wanted)),
  );
  const [shown, more] = paged(found, CARDS_AT_ONCE);
  const inTunes = useMemo(() => new Set(tunes.flatMap(membersOf)), [tunes]);
  const alone = catalogue().items.filter((entry) => !entry.copyOf && !inTunes.has(entry));
  const aloneAndWanted = wanted.length ? alone.filter((entry) => fits(entry, wanted)).length : 0;
  return (
    <>
      <Remark>
        {counted(tunes.length, "tune")} with more than one performance. {counted(alone.length, catalogue().noun)}{" "}
        {alone.length === 1 ? "stands" : "stand"} alone. Performances are drawn in the key and timing of the most
        typical one, in bold.
      </Remark>
      <Tools>
        {only ? (
          <a href="#/tunes">All tunes</a>
        ) : (
          <>
            <SearchBox placeholder="Search their performances" />
            <Filters columns={["singer", "work", "style"]} groups={groups} />
          </>
        )}
        <span class="soft" role="status">
          {found.length < tunes.length && `${number(found.length)} of them`}
        </span>
        {aloneAndWanted > 0 && (
          <a
            href={addressOf(["collection"], Object.fromEntries(wanted.map(([column, cell]) => [`is.${column}`, cell])))}
          >
            and {number(aloneAndWanted)} in no tune
          </a>
        )}
      </Tools>
      <div class="cards wide">
        {shown.map((listed) => (
          <TuneCard key={listed.tune} listed={listed} />
        ))}
      </div>
      {more}
    </>
  );
}

export const Tunes = (): VNode => (
  <>
    <Title>Tunes</Title>
    <When awaited={useData<Listed[]>("tunes")}>{(tunes) => <All tunes={tunes} />}</When>
  </>
);
