// A style, a singer, or any other group: its scale, what sets it apart, its path and its ornaments.

import type { VNode } from "preact";

import { cellAddress } from "../../data/addresses";
import { catalogue } from "../../data/catalogue";
import { useAwaited } from "../../data/load";
import { Credited, paged, Remark, Soft, Title, Tools, When } from "../../parts/basics";
import { Play } from "../../parts/Play";
import { type Column, Table } from "../../parts/Table";
import { TakeAway } from "../../parts/TakeAway";
import { addressOf, param } from "../../router";
import { capitalised, counted, dotted, number, shorten, words } from "../../text";
import {
  columnTitle,
  exampleOf,
  type GroupData,
  groupTitle,
  loadGroup,
  pitchOf,
  type PooledDegree,
  type PooledOrnament,
  rateOf,
  shareOf,
  type Trait,
  WHOLE,
} from "./data";
import { Figure, type Format, Hear, share, tenths, whole, withSign } from "./figures";
import { MotifShape, PathPlot, ScalePlot } from "./plots";

const TESTED_COLUMNS = ["style", "singer"];
const LONGEST_NAME = 14;
const WIDEST_RISE_CENTS = 100; // a wider interval says nothing
const FORMATS: Partial<Record<string, Format>> = {
  share,
  cents: (value) => `${whole(value)}\u00a0cents`,
  per_minute: (value) => `${value.toFixed(value < 1 ? 2 : 1)}\u00a0a\u00a0minute`,
};

function Degrees({ group }: { group: GroupData }): VNode {
  const rise = ({ rise_cents, rise_low_cents: low, rise_high_cents: high }: PooledDegree): VNode | false =>
    rise_cents !== undefined &&
    (group.performances === 1 || (high ?? Infinity) - (low ?? 0) <= WIDEST_RISE_CENTS) && (
      <Figure of={[rise_cents, low, high]} as={withSign(whole)} />
    );
  const columns: Column<PooledDegree>[] = [
    { title: "degree", show: ({ name }) => name },
    { title: "cents", show: (degree) => <Figure of={pitchOf(degree)} as={whole} /> },
    { title: "sung in", show: ({ sung_in }) => `${number(sung_in)}\u00a0of\u00a0${number(group.performances)}` },
    { title: "time", show: (degree) => <Figure of={shareOf(degree)} as={share} /> },
    { title: "cadences", show: ({ cadence_share }) => cadence_share !== undefined && share(cadence_share) },
    { title: "higher going up by, cents", show: rise },
    { title: "hear", show: (degree) => <Hear place={exampleOf(degree)} /> },
  ];
  return <Table label="Degrees" name="degrees" columns={columns} rows={group.degrees} />;
}

function TraitTable({ label, traits }: { label: string; traits: Trait[] }): VNode {
  const written = ({ unit }: Trait, value: number): string => (FORMATS[unit] ?? tenths)(value);
  const way = ({ unit, value, elsewhere }: Trait): string =>
    value > elsewhere ? (unit === "cents" ? "▲ higher" : "▲ more") : unit === "cents" ? "▼ lower" : "▼ less";
  const what = (trait: Trait): VNode => (
    <>
      {trait.cents.length > 1 && <MotifShape cents={trait.cents} />}
      {capitalised(trait.name)}
    </>
  );
  const heard = ({ examples }: Trait): VNode => (
    <span class="examples">
      {examples.map((place) => (
        <Play place={place}>▶ {shorten(catalogue().at(place).name, LONGEST_NAME)}</Play>
      ))}
    </span>
  );
  const columns: Column<Trait>[] = [
    { title: "what", show: what },
    { title: "is", show: (trait) => <span class="unbroken">{way(trait)}</span> },
    { title: "here", show: (trait) => written(trait, trait.value) },
    { title: "elsewhere", show: (trait) => written(trait, trait.elsewhere) },
    { title: "works", show: ({ works }) => number(works) },
    { title: "q", show: ({ q }) => (q < 0.001 ? "<\u00a00.001" : q.toFixed(3)) },
    { title: "hear", show: heard },
  ];
  return <Table label={label} name={label.toLowerCase()} size={10} columns={columns} rows={traits} />;
}

function Traits({ group: { column, traits } }: { group: GroupData }): VNode {
  const motifs = traits.filter(({ kind }) => kind === "motif");
  const others = traits.filter(({ kind }) => kind !== "motif").sort((a, b) => a.q - b.q);
  return (
    <section data-part="traits">
      <h2>What sets it apart</h2>
      <Remark>
        {traits.length
          ? `Against the other ${column}s, with each work counted once. The surest comes first; q is the share of such findings that chance would give.`
          : `Nothing in which it differs from the other ${column}s is beyond chance. That takes about ten works, since each counts once.`}
      </Remark>
      {others.length > 0 && <TraitTable label="Traits" traits={others} />}
      {motifs.length > 0 && (
        <>
          <h2>Telling motifs</h2>
          <Remark>Runs of notes that are commoner here than elsewhere, as degrees: 1 is the tonic.</Remark>
          <TraitTable label="Motifs" traits={motifs} />
        </>
      )}
    </section>
  );
}

function Ornaments({ ornaments }: { ornaments: PooledOrnament[] }): VNode {
  const columns: Column<PooledOrnament>[] = [
    { title: "ornament", show: ({ ornament }) => words(ornament) },
    { title: "count", show: ({ count }) => number(count) },
    { title: "a sung minute", show: (row) => <Figure of={rateOf(row)} as={tenths} /> },
    { title: "hear", show: (row) => <Hear place={exampleOf(row)} /> },
  ];
  return <Table label="Ornaments" name="ornaments" columns={columns} rows={ornaments} />;
}

function Members({ items }: { items: string[] }): VNode {
  const [shown, more] = paged(items, 30, "members");
  return (
    <section>
      <h2>Performances</h2>
      <ul>
        {shown.map((name) => (
          <li>
            <Credited name={name} />
          </li>
        ))}
      </ul>
      {more}
    </section>
  );
}

function Loaded({ group }: { group: GroupData }): VNode {
  const { column, name, performances, drawn } = group;
  const isOrnamented = group.ornaments.some(({ count }) => count);
  return (
    <>
      <Tools>
        <Soft>
          {dotted(column !== WHOLE && capitalised(columnTitle(column)), counted(performances, "performance"))}
        </Soft>
        {catalogue().columns.includes(column) && <a href={cellAddress(column, name)}>List them</a>}
        {column !== WHOLE && <a href={addressOf(["groups"], { column, a: name })}>Compare with another</a>}
        <a href={addressOf(["styles"], { column: column === WHOLE ? null : column })}>All groups</a>
        <TakeAway of={{ scale: [column, name] }}>Take the scale away</TakeAway>
      </Tools>
      <div class="halves">
        <section>
          <h2>Scale</h2>
          <Remark>
            A stem is as tall as the time on its degree.{" "}
            {performances > 1 &&
              `Below it are the degrees of ${drawn.length < performances ? `${drawn.length} of the performances` : "each performance"}.`}
          </Remark>
          <ScalePlot scales={[group.degrees]} performances={performances > 1 ? drawn : []} />
        </section>
        <section>
          <h2>Path</h2>
          <Remark>How high the melody lies in each tenth of a performance, in cents.</Remark>
          <PathPlot paths={[group.path]} />
          {isOrnamented && <h2>Ornaments</h2>}
          {isOrnamented && <Ornaments ornaments={group.ornaments} />}
        </section>
      </div>
      <h2>Degrees and cadences</h2>
      <Remark>
        {performances > 1
          ? "Brackets and bands are 95% intervals over the performances, each of which counts once."
          : "One performance gives no intervals."}
      </Remark>
      <Degrees group={group} />
      {TESTED_COLUMNS.includes(column) && <Traits group={group} />}
      {group.items.length > 0 && <Members items={group.items} />}
    </>
  );
}

export function Group(): VNode {
  const [column, name] = [param("column"), param("name")];
  const awaited = useAwaited(JSON.stringify([column, name]), () => loadGroup(column, name));
  return (
    <>
      <Title>{groupTitle({ column, name }) || "No such group"}</Title>
      <When awaited={awaited}>
        {(group) =>
          group ? (
            <Loaded group={group} />
          ) : (
            <Remark>
              These results have no scale for it. If you have just given the name, update them; or look among{" "}
              <a href={addressOf(["styles"], { column })}>all groups</a>.
            </Remark>
          )
        }
      </When>
    </>
  );
}
