// Any two groups of one column, side by side.

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { groupAddress } from "../../data/addresses";
import { useAwaited } from "../../data/load";
import { byText } from "../../lists";
import { Choice, Field, Remark, Soft, Swatch, Title, Tools, When } from "../../parts/basics";
import { type Column, Table } from "../../parts/Table";
import { amend, param } from "../../router";
import { counted, number, shorten, words } from "../../text";
import { ColumnChoice, chosenColumn } from "./ColumnChoice";
import {
  type Estimate,
  exampleOf,
  type GroupData,
  type GroupInShort,
  groupTitle,
  loadGroup,
  pitchOf,
  type PooledDegree,
  type PooledOrnament,
  rateOf,
  shareOf,
  useGroupList,
} from "./data";
import { difference, leavesOutZero, paired } from "./differences";
import { Figure, type Format, Hear, share, tenths, whole, withSign } from "./figures";
import { PathPlot, ScalePlot, SERIES } from "./plots";

const MOST_OFFERED = 500; // beyond that, a name is typed
const SIDES = ["a", "b"];

type Two<T> = [T?, T?];

/** The first's figure, the second's, and their difference, which is bold if its interval leaves out nought. */
function threeColumns<T>(title: string, estimate: (own: T) => Estimate, as: Format): Column<Two<T>>[] {
  function apart([a, b]: Two<T>): VNode | undefined {
    if (!a || !b) return undefined;
    const found = difference(estimate(a), estimate(b));
    const figure = <Figure of={found} as={withSign(as)} />;
    return leavesOutZero(found) ? <b>{figure}</b> : figure;
  }
  const side = (at: number): Column<Two<T>> => ({
    title: `${title},\u00a0${"AB"[at]}`,
    show: ({ [at]: own }) => (own ? as(estimate(own)[0]) : "–"),
  });
  return [side(0), side(1), { title: `${title}, A − B`, show: apart }];
}

const hearBoth: Column<Two<PooledDegree | PooledOrnament>> = {
  title: "hear A, B",
  show: ([a, b]) => (
    <span class="examples">{[a, b].map((own) => (own && exampleOf(own) ? <Hear place={exampleOf(own)} /> : "–"))}</span>
  ),
};

function Compared({ a, b }: { a: GroupData; b: GroupData }): VNode {
  const cadences = (own?: PooledDegree): string => (own?.cadence_share === undefined ? "–" : share(own.cadence_share));
  const degrees: Column<Two<PooledDegree>>[] = [
    { title: "degree", show: (pair) => [...new Set(pair.flatMap((own) => own?.name ?? []))].join(" / ") },
    ...threeColumns("cents", pitchOf, whole),
    ...threeColumns("time", shareOf, share),
    { title: "cadences A, B", show: ([first, second]) => `${cadences(first)}, ${cadences(second)}` },
    hearBoth,
  ];
  const ornaments: Column<Two<PooledOrnament>>[] = [
    { title: "ornament", show: ([first, second]) => words((first ?? second)?.ornament ?? "") },
    ...threeColumns("a minute", rateOf, tenths),
    hearBoth,
  ];
  const rates = [...new Set([...a.ornaments, ...b.ornaments].map(({ ornament }) => ornament))].map(
    (name) => [a, b].map((group) => group.ornaments.find(({ ornament }) => ornament === name)) as Two<PooledOrnament>,
  );
  return (
    <>
      <Tools>
        {[a, b].map((group, at) => (
          <span class="key">
            <Swatch fill={SERIES[at]} />
            {"AB"[at]}: <a href={groupAddress(group.column, group.name)}>{groupTitle(group)}</a>{" "}
            <Soft>{counted(group.performances, "performance")}</Soft>
          </span>
        ))}
      </Tools>
      <div class="halves">
        <section>
          <h2>Scales</h2>
          <ScalePlot scales={[a.degrees, b.degrees]} />
        </section>
        <section>
          <h2>Paths</h2>
          <PathPlot paths={[a.path, b.path]} />
        </section>
      </div>
      <h2>Degrees and cadences</h2>
      <Remark>
        A difference is bold where its 95% interval over the performances leaves out nought. By chance alone, one in
        twenty is; and more, if a group has one work many times. A group of one has no interval.
      </Remark>
      <Table label="Degrees" name="degrees" columns={degrees} rows={paired(a.degrees, b.degrees)} />
      {rates.length > 0 && <h2>Ornaments</h2>}
      {rates.length > 0 && <Table label="Ornaments" name="ornaments" columns={ornaments} rows={rates} />}
    </>
  );
}

function Choosing({ column, groups }: { column: string; groups: GroupInShort[] }): VNode {
  const largest = useMemo(() => [...groups].sort((a, b) => b[1] - a[1]).slice(0, MOST_OFFERED), [groups]);
  const first = param("a") || largest.find(([name]) => name !== param("b"))?.[0];
  const names = [first ?? "", param("b") || (largest.find(([name]) => name !== first)?.[0] ?? "")];
  const both = useAwaited(JSON.stringify([column, names]), () =>
    Promise.all(names.map((name) => loadGroup(column, name))),
  );
  const options = [...largest]
    .sort((a, b) => byText(a[0], b[0]))
    .map(([name, count]): [string, string] => [
      name,
      `${shorten(groupTitle({ column, name }), 40)} (${number(count)})`,
    ]);
  function picker(side: string, at: number): VNode {
    const [label, choose] = [
      `Group ${side.toUpperCase()}`,
      (name: string) => amend({ a: names[0], b: names[1], [side]: name }),
    ];
    if (groups.length <= MOST_OFFERED) return <Choice {...{ label, options }} value={names[at]} onChoose={choose} />;
    const enter = (typed: string): string | undefined =>
      groups.some(([name]) => name === typed) ? void choose(typed) : "No group has that name.";
    return <Field class="wide" label={label} list="groups" value={names[at]} onEnter={enter} />;
  }
  return (
    <>
      <Tools>
        {SIDES.map(picker)}
        <datalist id="groups">
          {groups.length > MOST_OFFERED && largest.map(([name]) => <option value={name} />)}
        </datalist>
      </Tools>
      <When awaited={both}>
        {([a, b]) =>
          a && b ? <Compared {...{ a, b }} /> : <Remark>Choose a column with two groups, and two of them.</Remark>
        }
      </When>
    </>
  );
}

export function Pair(): VNode {
  const column = chosenColumn();
  return (
    <>
      <Title>Two groups</Title>
      <Tools>
        <ColumnChoice />
      </Tools>
      <When awaited={useGroupList(column)}>{(groups) => <Choosing {...{ column, groups }} />}</When>
    </>
  );
}
