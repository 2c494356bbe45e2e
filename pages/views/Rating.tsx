// The listening test of the 2014 study: hear a seed and its best matches, and say which are the same motif.

import type { VNode } from "preact";

import { compareAddress } from "../data/addresses";
import { catalogue, type Entry, isReadable, placeOf } from "../data/catalogue";
import { useAwaited } from "../data/load";
import { ask, fieldsOf } from "../data/server";
import type { Place } from "../data/types";
import { Choice, EntryLink, PlaceLink, Remark, Title, Tools, When } from "../parts/basics";
import { JudgeMatch, JudgementProblems } from "../parts/Judging";
import { Play } from "../parts/Play";
import { type Column, Table } from "../parts/Table";
import { amend, route } from "../router";
import { clock } from "../text";

function Matches({ seed }: { seed: Place }): VNode {
  const matches = useAwaited(seed.join(), () => ask<Place[]>("matches", fieldsOf(seed)));
  const columns: Column<Place>[] = [
    { title: "recording", cell: ([name]) => name, show: (place) => <PlaceLink place={place} /> },
    {
      title: "match",
      cell: ([, start_s]) => start_s,
      show: (place) => (
        <>
          <Play place={place} /> <a href={compareAddress(seed, place)}>compare</a>
        </>
      ),
    },
    { title: "verdict", show: (place) => <JudgeMatch {...{ place, seed }} /> },
  ];
  return <When awaited={matches}>{(rows) => <Table label="Matches" columns={columns} rows={rows} />}</When>;
}

function Seeds({ recording }: { recording: Entry }): VNode {
  const [id, number = "0"] = route.value.parts;
  const seeds = useAwaited(id, () => ask<Place[]>("seeds", fieldsOf(placeOf(recording))));
  function test(all: Place[]): VNode {
    const seed = all.at(Number(number));
    if (!seed)
      return <Remark>This recording has no {all.length ? "such seed" : "seeds: nothing in it repeats"}.</Remark>;
    return (
      <>
        <JudgementProblems />
        <Remark>
          Accept a match if it is the same melodic idea as the seed. These are the best ten under each of four ways of
          ranking, in no order of merit. When you have updated the results, the page Metrics says which way agrees best
          with your ear.
        </Remark>
        <Tools>
          <Choice
            label="Seed"
            value={number}
            options={all.map(([, start_s], at) => [String(at), `Seed ${at + 1}, at ${clock(start_s, 1)}`])}
            onChoose={(at) => amend({}, { parts: [id, at] })}
          />
          <Play place={seed}>▶ The seed</Play>
        </Tools>
        <Matches seed={seed} />
      </>
    );
  }
  return <When awaited={seeds}>{test}</When>;
}

export function Rating(): VNode {
  const recording = catalogue().withId(route.value.parts[0]);
  if (!recording || !isReadable(recording)) return <Title>No such recording</Title>;
  return (
    <>
      <Title>
        Rate the matches in <EntryLink entry={recording} />
      </Title>
      <Seeds recording={recording} />
    </>
  );
}
