// Tunes: the list of them, and the page of one tune or catalogued work.

import "./tunes.css";

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { compareAddress } from "../../data/addresses";
import { catalogue, copyMark, type Entry, placeOf } from "../../data/catalogue";
import { singersOf, workOf } from "../../data/claims";
import { load, useAwaited } from "../../data/load";
import { isServed } from "../../data/server";
import { tally } from "../../lists";
import type { Template } from "../../melody/templates";
import {
  between,
  Choice,
  EntryLink,
  paged,
  Problem,
  Remark,
  SearchBox,
  Soft,
  Title,
  Tools,
  When,
} from "../../parts/basics";
import { EntryField } from "../../parts/EntryField";
import { Filters, fits, wantedCells } from "../../parts/Filters";
import { RelatedTunes, TuneProbability, useTuneName } from "../../parts/Kinship";
import { MembershipSaid, putWith, TakeOut, TuneLink } from "../../parts/Membership";
import { Play } from "../../parts/Play";
import { isAnswered, Suggestion } from "../../parts/Suggestion";
import { TuneSearch } from "../../parts/TuneSearch";
import { addressOf, go, param, route } from "../../router";
import { counted, dotted, holdsWordsOf, number, plain, shorten } from "../../text";
import { searchedText } from "../collection/List";
import { Study } from "./Study";
import { columnsOf, TemplatePlot } from "./TemplatePlot";

interface Performance {
  recording: string;
  predicted_work: string | null;
  probability: number | null;
  is_suspect: boolean;
  form?: string | null;
}

/** An earlier release's results have no templates. */
interface Tune {
  tune: number;
  performances: Performance[];
  template?: Template;
  /** The file of its aligned performances. */
  aligned?: string;
}

/** A tune far down the list names the file that has the rest of it. */
type Listed = Partial<Tune> & { tune: number; file?: string };
type Work = [name: string, performances: number, aligned: string];

const [WIDTH, HEIGHT] = [560, 150];
const MOST_WORKS_OFFERED = 500;
const [CARDS_AT_ONCE, PERFORMANCES_AT_ONCE] = [12, 50];
const MOST_WORKS_NAMED = 4;
const LONGEST_FORM = 30;

const entryOf = ({ recording }: Performance): Entry => catalogue().named(recording);
const membersOf = ({ tune, performances }: Listed): Entry[] => performances?.map(entryOf) ?? catalogue().inTune(tune);

const workAddress = (work: string): string => addressOf(["tunes"], { work });

const loadAny = async <T,>(name: string): Promise<T[]> => (catalogue().has(name) ? load<T[]>(name) : []);

async function loadTune({ tune, file, performances = [], ...rest }: Listed): Promise<Tune> {
  const own = file ? (await load<Record<number, Tune | Performance[]>>(file))[tune] : { tune, performances, ...rest };
  return Array.isArray(own) ? { tune, performances: own } : own;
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
    performance.form && shorten(performance.form, LONGEST_FORM),
    work && (work !== title || isNews) && `catalogued as ${work}`,
    isNews && <Suggestion suggested={{ value, probability: probability ?? 0 }} isDispute={Boolean(work)} />,
    copyMark(entry),
  ];
  return (
    <li>
      <Play place={placeOf(entry)}>▶</Play>
      <EntryLink entry={entry} />
      <span class="grows soft">
        {between(remarks, " · ")}{" "}
        {performance.form && entry.tune && <TuneProbability tune={entry.tune} item={entry.name} />}{" "}
        <MembershipSaid entry={entry} />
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

/** In the list it is a card. Alone, it is the tune's page. */
function TuneCard({ listed, isAlone, works }: { listed: Listed; isAlone: boolean; works: Work[] }): VNode {
  const { tune } = listed;
  const loaded = useAwaited(`${tune}`, () => loadTune(listed));
  const members = membersOf(listed);
  const cells = members.filter((entry) => !entry.copyOf).map((entry) => entry.cells);
  const [title, catalogued] = [workOf(cells), tally(cells.map((each) => each.work))];
  const heading = useTuneName(tune, Boolean(loaded.value?.template)) ?? title;
  const named = catalogued.slice(0, MOST_WORKS_NAMED).map(([work, count]) => (
    <>
      {works.some(([name]) => name === work) ? <a href={workAddress(work)}>{work}</a> : work} ({number(count)})
    </>
  ));
  function body({ performances, template, aligned }: Tune): VNode {
    const [shown, more] = paged(performances, PERFORMANCES_AT_ONCE, `performances.${tune}`);
    const list = (
      <>
        <ul class="places members">
          {shown.map((performance, at) => (
            <Row key={performance.recording} {...{ performance, at, title }} typical={members[0]} />
          ))}
        </ul>
        {more}
        {isServed && (
          <EntryField
            label={`Add a performance to tune ${tune}`}
            placeholder="Add a performance…"
            onChoose={(entry) => putWith(entry, members[0])}
          />
        )}
      </>
    );
    if (isAlone && aligned) {
      return (
        <Study file={aligned} subject={{ tune }}>
          <div>
            <h3 class="part">Members</h3>
            {list}
            <RelatedTunes tune={tune} />
            <TuneSearch tune={tune} />
          </div>
        </Study>
      );
    }
    return (
      <>
        {template ? (
          <a href={addressOf(["tunes", tune])}>
            <TemplatePlot columns={columnsOf(template, WIDTH)} height={HEIGHT} label={`The template of tune ${tune}`} />
          </a>
        ) : (
          <Soft>Run Tercio again to see its template.</Soft>
        )}
        {list}
      </>
    );
  }
  return (
    <article class={isAlone ? "study" : "card"}>
      <h2>
        <a class="quiet" href={addressOf(["tunes", tune])}>
          Tune {tune}
          {heading && `: ${heading}`}
        </a>
      </h2>
      <Remark>
        {dotted(counted(cells.length, "performance"), singersOf(cells))}
        {named.length > 0 && <> · catalogued as {between([...named, catalogued.length > named.length && "…"], ", ")}</>}
      </Remark>
      <When awaited={loaded}>{body}</When>
    </article>
  );
}

function WorkPage({ work: [name, count, aligned] }: { work: Work }): VNode {
  const members = catalogue().items.filter((entry) => entry.cells.work === name && !entry.copyOf);
  const tunes = tally(members.map((entry) => entry.tune?.toString())).map(([tune, own]) => (
    <>
      <TuneLink tune={Number(tune)} /> ({number(own)})
    </>
  ));
  return (
    <article class="study">
      <h2>Work: {name}</h2>
      <Remark>
        {dotted(`${counted(count, "performance")} catalogued so`, singersOf(members.map((entry) => entry.cells)))}
        {tunes.length > 0 && <> · in {between(tunes, ", ")}</>}
      </Remark>
      <Study file={aligned} subject={{ work: name }} />
    </article>
  );
}

function One({ tunes, works }: { tunes: Listed[]; works: Work[] }): VNode {
  const listed = tunes.find(({ tune }) => String(tune) === route.value.parts[0]);
  const work = works.find(([name]) => name === param("work"));
  return (
    <>
      <a href="#/tunes">All tunes</a>
      {listed ? (
        <TuneCard {...{ listed, works }} isAlone />
      ) : work ? (
        <WorkPage work={work} />
      ) : (
        <Problem>These results have no such tune, or no two performances of such a work.</Problem>
      )}
    </>
  );
}

function All({ tunes, works }: { tunes: Listed[]; works: Work[] }): VNode {
  const [typed, wanted] = [param("q"), wantedCells()];
  const searched = useMemo(() => {
    const holds = holdsWordsOf(typed);
    return tunes.filter((each) => membersOf(each).some((entry) => holds(`tune ${each.tune} ${searchedText(entry)}`)));
  }, [tunes, typed]);
  const groups = useMemo(() => searched.map(membersOf), [searched]);
  const found = searched.filter((_, at) => groups[at].some((entry) => fits(entry, wanted)));
  const [shown, more] = paged(found, CARDS_AT_ONCE);
  const offered = works.filter(([name]) => holdsWordsOf(typed)(plain(name))).slice(0, MOST_WORKS_OFFERED);
  const inTunes = useMemo(() => new Set(tunes.flatMap(membersOf)), [tunes]);
  const alone = catalogue().items.filter((entry) => !entry.copyOf && !inTunes.has(entry));
  const aloneAndWanted = wanted.length ? alone.filter((entry) => fits(entry, wanted)).length : 0;
  return (
    <>
      <Remark>
        {counted(tunes.length, "tune")} with more than one performance. {counted(alone.length, catalogue().noun)}{" "}
        {alone.length === 1 ? "stands" : "stand"} alone. Each is drawn as its template, in cents above the tonic, with
        the spread of its performances. Open one to see them all.
      </Remark>
      <Tools>
        <SearchBox placeholder="Search their performances" />
        <Filters columns={["singer", "work", "style"]} groups={groups} />
        {works.length > 0 && (
          <Choice
            label="Open a catalogued work"
            value=""
            options={[
              ["", "Open a catalogued work…"],
              ...offered.map(([name, count]): [string, string] => [name, `${shorten(name, 40)} (${number(count)})`]),
            ]}
            onChoose={(name) => go(workAddress(name))}
          />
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
          <TuneCard key={listed.tune} {...{ listed, works }} isAlone={false} />
        ))}
      </div>
      {more}
    </>
  );
}

export function Tunes(): VNode {
  const loaded = useAwaited("tunes", async () => {
    const [tunes, works] = await Promise.all([loadAny<Listed>("tunes"), loadAny<Work>("works")]);
    return { tunes, works };
  });
  const Page = route.value.parts[0] || param("work") ? One : All;
  return (
    <>
      <Title>Tunes</Title>
      <When awaited={loaded}>{(both) => <Page {...both} />}</When>
    </>
  );
}
