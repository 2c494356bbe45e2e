// Where a melody is sung, and how the notes of each hit line up with it.

import { extent } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";

import { colour } from "../colours";
import { catalogue, credit } from "../data/catalogue";
import type { Answer, Hit, Note, Place } from "../data/types";
import { counted, signed } from "../text";
import { PlaceLink, Problem, Remark, Swatch, Tools } from "./basics";
import { CompareButton, Play, PlayNotes } from "./Play";
import { PitchGrid } from "./plots";

const [WIDTH, HEIGHT, LEFT] = [360, 130, 32];
const MARGIN_SEMITONES = 1.5;

function AlignedNotes({ query, hit }: { query: Note[]; hit: Hit }): VNode {
  const asked = query.map(([onset_s, offset_s, midi]): Note => [onset_s, offset_s, midi + hit.transposition]);
  const [low = 0, high = 0] = extent([...asked, ...hit.notes], (note) => note[2]);
  const midiRange = [low - MARGIN_SEMITONES, high + MARGIN_SEMITONES];
  const y = scaleLinear(midiRange, [HEIGHT, 0]);
  // The hit is stretched so that its first and last aligned notes meet the query's.
  const ends = [0, hit.query_notes.length - 1];
  const warp = scaleLinear(
    ends.map((at) => hit.notes[hit.recording_notes[at]][0]),
    ends.map((at) => asked[hit.query_notes[at]][0]),
  );
  const sung = hit.notes.map(([onset_s, offset_s, midi]): Note => [warp(onset_s), warp(offset_s), midi]);
  const x = scaleLinear([asked[0][0], Math.max(asked[asked.length - 1][1], sung[sung.length - 1][1])], [LEFT, WIDTH]);
  const bars = (notes: Note[], matched: number[], fill: string, rise: number): VNode[] =>
    notes.map(([onset_s, offset_s, midi], at) => (
      <rect
        x={x(onset_s)}
        y={y(midi) - rise}
        width={Math.max(x(offset_s) - x(onset_s) - 1, 1)}
        height={4}
        fill={fill}
        opacity={matched.includes(at) ? 1 : 0.3}
      />
    ));
  return (
    <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="img" aria-label="The notes of the query and of the hit">
      <PitchGrid midiRange={midiRange} y={y} left={LEFT} right={WIDTH} />
      {bars(asked, hit.query_notes, colour(0), 5)}
      {bars(sung, hit.recording_notes, colour(1), -1)}
      {hit.query_notes.map((ours, at) => {
        const [a, b] = [asked[ours], sung[hit.recording_notes[at]]];
        return <line class="ink" x1={x(a[0])} y1={y(a[2]) - 3} x2={x(b[0])} y2={y(b[2]) + 3} />;
      })}
    </svg>
  );
}

function HitCard({ query, hit }: { query: Note[]; hit: Hit }): VNode {
  const place: Place = [hit.recording, hit.start_s, hit.end_s];
  return (
    <article class="card">
      <h3>
        {hit.rank}. <PlaceLink place={place} />
      </h3>
      <Remark>
        <Play place={place} /> <CompareButton place={place} /> score {hit.score.toFixed(2)} ·{" "}
        {signed(hit.transposition, 1)} semitones
        <br />
        {credit(catalogue().at(place))}
      </Remark>
      <AlignedNotes query={query} hit={hit} />
    </article>
  );
}

export function Hits({ answer, heading }: { answer: Answer; heading: string }): VNode {
  const hits = answer.hits.filter((hit) => catalogue().find(hit.recording));
  return (
    <>
      <h2>{heading}</h2>
      {answer.warnings?.map((text) => (
        <Problem>{text}</Problem>
      ))}
      <Tools>
        <PlayNotes title={answer.name} notes={answer.notes}>
          ▶ Hear the query
        </PlayNotes>
        {counted(answer.notes.length, "note")}
      </Tools>
      {hits.length ? (
        <Remark>
          <Swatch fill={colour(0)} />
          The query, moved to the key of the hit. <Swatch fill={colour(1)} />
          What is sung. Pale notes have no partner.
        </Remark>
      ) : (
        <Remark>Nothing in the archive is like this melody.</Remark>
      )}
      <div class="cards">
        {hits.map((hit) => (
          <HitCard query={answer.notes} hit={hit} />
        ))}
      </div>
    </>
  );
}
