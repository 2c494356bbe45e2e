// The styles, or the groups of any column; their neutral degrees; and how far a predicted style can be trusted.

import { max, rollup, sum } from "d3-array";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { groupAddress } from "../../data/addresses";
import { catalogue } from "../../data/catalogue";
import { useData } from "../../data/load";
import { NameLink, Remark, SearchBox, Soft, Title, Tools, When } from "../../parts/basics";
import { Confusion } from "../../parts/Confusion";
import { type Column, Table } from "../../parts/Table";
import { addressOf, param } from "../../router";
import { counted, holdsWordsOf, number, percent, plain } from "../../text";
import { chosenColumn, ColumnChoice } from "./ColumnChoice";
import {
  columnTitle,
  exampleOf,
  FOUND_MODE,
  type GroupInShort,
  groupTitle,
  pitchOf,
  type StylesData,
  type Suggestion,
  useGroupList,
  WHOLE,
} from "./data";
import { Figure, Hear, whole } from "./figures";
import { ScaleStrip } from "./plots";

const FEW_TESTS = 30; // with fewer, an accuracy is good only to about 0.2

const GroupLink = (group: { column: string; name: string }): VNode => (
  <a href={groupAddress(group.column, group.name)}>{groupTitle(group)}</a>
);

function GroupList({ column, groups }: { column: string; groups: GroupInShort[] }): VNode {
  const typed = param("q").trim();
  const rows = useMemo(() => {
    const holds = holdsWordsOf(typed);
    return groups.filter(([name]) => holds(plain(name))).sort((a, b) => b[1] - a[1]);
  }, [groups, typed]);
  const columns: Column<GroupInShort>[] = [
    { title: columnTitle(column), cell: ([name]) => name, show: ([name]) => <GroupLink {...{ column, name }} /> },
    { title: "performances", cell: ([, count]) => count },
    { title: "scale, over the semitones", show: ([, , , degrees]) => <ScaleStrip degrees={degrees} /> },
  ];
  if (groups.some(([, , traits]) => traits)) columns.push({ title: "traits", cell: ([, , traits]) => traits });
  return <Table label="Groups" name="groups" size={25} columns={columns} rows={rows} />;
}

function Neutral({ neutral }: Pick<StylesData, "neutral">): VNode {
  type Row = (typeof neutral)[number];
  const columns: Column<Row>[] = [
    {
      title: "in",
      show: (row) => (
        <>
          <GroupLink {...row} /> {row.column !== WHOLE && <Soft>{columnTitle(row.column)}</Soft>}
        </>
      ),
    },
    { title: "degree", show: ({ degree }) => degree.name },
    { title: "cents (95% interval)", show: ({ degree }) => <Figure of={pitchOf(degree)} as={whole} /> },
    { title: "sung in", show: (row) => `${number(row.degree.sung_in)} of ${counted(row.performances, "performance")}` },
    { title: "hear", show: ({ degree }) => <Hear place={exampleOf(degree)} /> },
  ];
  return (
    <section data-part="neutral">
      <h2>Between the semitones</h2>
      <Remark>Degrees that are neither minor nor major, the most widely sung first.</Remark>
      <Table label="Neutral degrees" name="neutral" size={8} columns={columns} rows={neutral} />
    </section>
  );
}

function Trust({ tests, calibration }: StylesData): VNode {
  const guesses = useMemo(
    () => tests.flatMap(([truth, guess, count]) => Array.from({ length: count }, () => ({ truth, guess }))),
    [tests],
  );
  const right = sum(tests, ([truth, guess, count]) => (truth === guess ? count : 0));
  const commonest =
    max(
      rollup(
        guesses,
        (own) => own.length,
        ({ truth }) => truth,
      ).values(),
    ) ?? 0;
  type Band = (typeof calibration)[number];
  const bands: Column<Band>[] = [
    { title: "probability given", show: ([low, high]) => `${low} to ${high}` },
    { title: "right", show: ([, , count, own]) => `${percent(own / count)}, ${number(own)} of ${number(count)}` },
  ];
  return (
    <div class="halves" data-part="trust">
      <section>
        <h2>How far a predicted style can be trusted</h2>
        <p class="card">
          <strong>Accuracy {(right / guesses.length).toFixed(2)}</strong>: {number(right)} of{" "}
          {counted(guesses.length, `catalogued ${catalogue().noun}`)}, each predicted without its own work, session or
          copies. Always naming the commonest style would give {(commonest / guesses.length).toFixed(2)}.
          {guesses.length < FEW_TESTS && " So few tests say little."}
        </p>
        <Table label="Accuracy by probability" name="bands" columns={bands} rows={calibration} />
      </section>
      <section>
        <h2>What is taken for what</h2>
        <Confusion column="style" guesses={guesses} />
      </section>
    </div>
  );
}

function Suggestions({ suggestions, suggestion_count, tests }: StylesData): VNode {
  const columns: Column<Suggestion>[] = [
    { title: catalogue().noun, cell: ({ item }) => item, show: ({ item }) => <NameLink name={item} /> },
    { title: "catalogued", cell: ({ style }) => style },
    {
      title: "predicted",
      cell: ({ none_of_these, predicted_style }) => (none_of_these ? null : predicted_style),
      show: ({ none_of_these, predicted_style: name }) =>
        none_of_these ? `none of these (nearest: ${name})` : <GroupLink column="style" name={name} />,
    },
    { title: "probability", cell: (row) => (row.none_of_these ? null : row.probability?.toFixed(2)) },
    { title: "remark", cell: ({ is_suspect }) => (is_suspect ? "check the catalogue" : "new") },
  ];
  return (
    <section data-part="suggestions">
      <h2>Suggestions</h2>
      <Remark>
        {!tests.length && "No catalogued style could be tested, so these are a guess. "}
        {suggestion_count > suggestions.length &&
          `These are the first ${number(suggestions.length)} of ${number(suggestion_count)}; the table item_styles has all. `}
        {catalogue().has("review") && (
          <a href={addressOf(["review"], { kind: "style" })}>Listen before you take a name.</a>
        )}
      </Remark>
      <Table label="Suggestions" name="suggestions" size={15} columns={columns} rows={suggestions} />
    </section>
  );
}

export function Styles(): VNode {
  const column = chosenColumn();
  const groups = useGroupList(column);
  return (
    <>
      <Title>Styles</Title>
      <Tools>
        <ColumnChoice />
        <SearchBox placeholder="Search the groups" resets="groups.shown" />
        <a href={addressOf(["groups"], { column })}>Compare two</a>
        <GroupLink column={WHOLE} name="all" />
      </Tools>
      {column === FOUND_MODE && (
        <Remark>
          These were grouped by their pitches alone. Give some a style in the catalogue to have the rest named.
        </Remark>
      )}
      <When awaited={groups}>{(own) => <GroupList column={column} groups={own} />}</When>
      <When awaited={useData<StylesData>("styles")}>
        {(data) => (
          <>
            {data.neutral.length > 0 && <Neutral neutral={data.neutral} />}
            {data.tests.length > 0 && <Trust {...data} />}
            {data.suggestions.length > 0 && <Suggestions {...data} />}
          </>
        )}
      </When>
    </>
  );
}
