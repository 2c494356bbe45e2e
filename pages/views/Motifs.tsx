// Motif families, with their occurrences laid over one another.

import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { colour } from "../colours";
import { catalogue, credit, describe, type Entry, spread } from "../data/catalogue";
import { mostly, singersOf } from "../data/claims";
import { judgements, motifTitle, verdictOn } from "../data/judgements";
import { load, useAwaited, useData } from "../data/load";
import { loadPassage } from "../data/passages";
import { isServed } from "../data/server";
import type { MotifInShort, Place } from "../data/types";
import { distinct } from "../lists";
import { align } from "../melody/align";
import { contourPath, type Passage, pitchRange, sungPoints } from "../melody/contours";
import { Choice, paged, PlaceLink, Remark, Soft, Swatch, Title, Tools, When } from "../parts/basics";
import { Filters, fits, wantedCells } from "../parts/Filters";
import { JudgementProblems, JudgeMotif } from "../parts/Judging";
import { CompareButton, isPlaying, Play } from "../parts/Play";
import { PitchGrid } from "../parts/plots";
import { TakeAway } from "../parts/TakeAway";
import { addressOf, amend, param, route } from "../router";
import { playhead } from "../sound/player";
import { counted, dotted, number } from "../text";

const DISTINGUISHED = ["style", "work", "singer"] as const;

type Family = MotifInShort & { duration_s: number; places: Place[] } & Partial<
    Record<(typeof DISTINGUISHED)[number], string | null> & Record<`${string}_distinctiveness`, number | null>
  >;

/** A family far down the list names the file that has the rest of it. */
interface Listed {
  motif: number;
  sung_in?: number[];
  places?: Place[];
  file?: string;
}

const [WIDTH, HEIGHT, LEFT] = [360, 150, 32];
const MOST_DRAWN = 16; // each needs its recording's pitch to be loaded
const [CARDS_AT_ONCE, PLACES_AT_ONCE] = [18, 30];
const ALIGNED_STEPS = 100;
const DISTINCTIVE = 0.5;

function overlay(passages: Passage[]) {
  const midiRange = pitchRange(sungPoints(passages[0]).midi);
  const x = scaleLinear([passages[0].start_s, passages[0].end_s], [LEFT, WIDTH]);
  const y = scaleLinear(midiRange, [HEIGHT - 4, 0]);
  const lines = passages.map((passage, at) => {
    const aligned = at ? align(passages[0], passage, ALIGNED_STEPS) : null;
    const across = (time_s: number): number => x(aligned?.toFirst(time_s) ?? time_s);
    const up = (midi: number): number => y(midi - (aligned?.shift ?? 0));
    return { across, path: contourPath(passage, across, up, { isBroken: aligned?.spansRest }) };
  });
  return { midiRange, y, lines };
}

const Cursor = ({ across }: { across: (time_s: number) => number }): VNode => (
  <line class="cursor" x1={across(playhead.value ?? 0)} x2={across(playhead.value ?? 0)} y1={0} y2={HEIGHT} />
);

function FamilyPlot({ motif, places, colours }: { motif: number; places: Place[]; colours: string[] }): VNode {
  const drawn = useAwaited(places.join(), async () => overlay(await Promise.all(places.map(loadPassage))));
  if (drawn.error) return <When awaited={drawn}>{() => null}</When>;
  const heard = places.findIndex(isPlaying);
  return (
    <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="img" aria-label={`Contours of motif ${motif}`}>
      {drawn.value && <PitchGrid {...drawn.value} left={LEFT} right={WIDTH} />}
      {drawn.value?.lines
        .map(({ path }, at) => (
          <path class={`contour${at ? "" : " first"}${at === heard ? " lit" : ""}`} stroke={colours[at]} d={path} />
        ))
        .reverse()}
      {drawn.value && heard >= 0 && <Cursor across={drawn.value.lines[heard].across} />}
    </svg>
  );
}

/** Of the occurrences that count: none in a copy, and none that the user has rejected. */
function summary(family: Family, counting: Place[]): string {
  const entries = distinct(counting.map((place) => catalogue().at(place)));
  const cells = entries.map((entry) => entry.cells);
  const typical = DISTINGUISHED.filter((column) => (family[`${column}_distinctiveness`] ?? 0) >= DISTINCTIVE);
  return dotted(
    `${family.duration_s.toFixed(1)} s`,
    counted(counting.length, "time"),
    spread({ items: entries.length, recordings: distinct(counting.map(([name]) => name)).length }),
    entries.length > 1 && singersOf(cells),
    ...typical.map((column) => mostly(cells, column, family[column] ?? "")),
  );
}

function FamilyBody({ family }: { family: Family }): VNode {
  const { motif } = family;
  const places = family.places.map(([name, start_s, end_s]): Place => [name, start_s, end_s]);
  const counting = places.filter((place) => !catalogue().at(place).copyOf && verdictOn(motif, place) !== "rejected");
  const entries = distinct(places.map((place) => catalogue().at(place)));
  const colourOf = (place: Place): string => colour(entries.indexOf(catalogue().at(place)));
  const [shown, more] = paged(places, PLACES_AT_ONCE, `places.${motif}`);
  const drawn = (counting.length ? counting : places).slice(0, MOST_DRAWN);
  return (
    <>
      <p class="note summary">{summary(family, counting)}</p>
      <JudgeMotif {...{ motif, places }} />
      <FamilyPlot motif={motif} places={drawn} colours={drawn.map(colourOf)} />
      <ul class="places occurrences">
        {shown.map((place) => {
          const entry = catalogue().at(place);
          return (
            <li key={place.join()}>
              <Play place={place} />
              <CompareButton place={place} />
              <span class="grows">
                {entry.copyOf ? <Soft>copy: </Soft> : <Swatch fill={colourOf(place)} />}
                <PlaceLink place={place} title={`Show in the recording ${entry.name}\n${credit(entry)}`.trim()} />
                {entry.cells.singer && <span class="soft singer">{entry.cells.singer}</span>}
              </span>
              <JudgeMotif {...{ motif, places }} occurrence={place} />
            </li>
          );
        })}
      </ul>
      {more}
      {verdictOn(motif) !== "rejected" && (
        <Tools>
          <TakeAway of={{ motif }} />
        </Tools>
      )}
    </>
  );
}

function FamilyCard({ listed }: { listed: Listed }): VNode {
  const { motif, file } = listed;
  const family = useAwaited(`${motif}`, async () =>
    file ? (await load<Record<number, Family>>(file))[motif] : (listed as Family),
  );
  return (
    <article class="card">
      <h2>
        <a class="quiet" href={addressOf(["motifs", motif])}>
          {motifTitle(motif)}
        </a>
      </h2>
      <When awaited={file ? family : { ...family, value: listed as Family }}>
        {(whole) => <FamilyBody family={whole} />}
      </When>
    </article>
  );
}

function LostJudgements(): VNode | null {
  const lost = judgements.value.filter((row) => row.kind && row.kind !== "match" && row.motif === null);
  return lost.length ? (
    <details class="card problem">
      <summary>{counted(lost.length, "judgement")} of yours where no motif is found now</summary>
      <ul>
        {lost.map((row) => (
          <li>
            {describe([row.recording, row.start_s, row.end_s])}: {[row.verdict, row.name].filter(Boolean).join(", ")}
          </li>
        ))}
      </ul>
    </details>
  ) : null;
}

const sungIn = (family: Listed): Entry[] =>
  family.sung_in?.map((at) => catalogue().numbered[at]) ??
  family.places?.map(([name]) => catalogue().named(name)) ??
  [];

function Families({ families }: { families: Listed[] }): VNode {
  const [[only], verdict, wanted] = [route.value.parts, param("verdict"), wantedCells()];
  const groups = useMemo(() => families.map(sungIn), [families]);
  // A verdict that is given now does not take its card from under the pointer.
  const found = useMemo(
    () =>
      families.filter(({ motif }, at) =>
        only
          ? String(motif) === only
          : groups[at].some((entry) => fits(entry, wanted)) &&
            (!verdict || (verdictOn(motif) ?? "undecided") === verdict),
      ),
    [families, only, verdict, JSON.stringify(wanted)],
  );
  const [shown, more] = paged(found, CARDS_AT_ONCE);
  return (
    <>
      <Remark>
        {counted(families.length, "family", "families")}, ranked by shape, closeness and how widely they are sung.
        Occurrences are drawn in the key and timing of the bold one.
        {isServed && " Names and verdicts are saved at once; “Update results” takes them into the tables and exports."}
      </Remark>
      <JudgementProblems />
      <LostJudgements />
      <Tools>
        {only ? (
          <a href="#/motifs">All motifs</a>
        ) : (
          <>
            <Filters columns={["singer", "work", "style", "recording"]} groups={groups} />
            <Choice
              label="verdict"
              value={verdict}
              options={[
                ["", "Any verdict"],
                ...["accepted", "rejected", "undecided"].map((each): [string, string] => [each, each]),
              ]}
              onChoose={(chosen) => amend({ verdict: chosen, shown: null })}
            />
          </>
        )}
        <span class="soft" role="status">
          {found.length < families.length && `${number(found.length)} of them`}
        </span>
      </Tools>
      <div class="cards">
        {shown.map((listed) => (
          <FamilyCard key={listed.motif} listed={listed} />
        ))}
      </div>
      {more}
    </>
  );
}

export const Motifs = (): VNode => (
  <>
    <Title>Motifs</Title>
    <When awaited={useData<{ families: Listed[] }>("motifs")}>
      {({ families }) => <Families families={families} />}
    </When>
  </>
);
