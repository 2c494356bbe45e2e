// One recording's page.

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { catalogue, credit, type Entry, isReadable } from "../../data/catalogue";
import { corrections, correctionsIn } from "../../data/corrections";
import { isRejected, judgements } from "../../data/judgements";
import { useAwaited, useData } from "../../data/load";
import { withCorrections } from "../../data/pending";
import { ask, fieldsOf, isServed } from "../../data/server";
import type { Answer, Cut, Place, RecordingData, Span } from "../../data/types";
import { Remark, Title, When } from "../../parts/basics";
import { Hits } from "../../parts/Hits";
import { ScoreTables } from "../../parts/Scores";
import { addressOf, param, route } from "../../router";
import { clock, counted, dotted, hzToMidi } from "../../text";
import { selectedTimes } from "../../timeline/selection";
import { Timeline } from "../../timeline/Timeline";
import { ItemScale } from "../styles/ItemScale";
import { Form, MostAlike, MotifsIn } from "./Contents";
import { Facts, tonicOf } from "./Facts";
import { aroundCut, CopyRemarks, DoubtfulCuts, hasCopies, isSettled, TrackList } from "./Tracks";

const RECUTTING = ["item", "no_item", "cut", "no_cut"];

/** The data with the rows that only the page makes, and with the corrections that the results have yet to take up. */
function asDrawn(recording: Entry, data: RecordingData, cuts: Cut[]): RecordingData {
  const items = (data.items ?? []).map(({ start_s, end_s, title }): Span => [start_s, end_s, title ?? null]);
  const pending = correctionsIn(recording.name).filter((row) => row.isPending);
  const corrected = withCorrections({ ...data, layers: { ...data.layers, items } }, pending);
  const numbered = (corrected.layers.items ?? []).map(([start_s, end_s, title], at): Span => [
    start_s,
    end_s,
    `${at + 1} ${title ?? ""}`.trim(),
  ]);
  const doubts = cuts.map(({ time_s, is_cut }): Span => {
    const [, start_s, end_s] = aroundCut(recording, time_s);
    return [start_s, end_s, is_cut ? "cut" : "not cut"];
  });
  const motifs = (data.layers.motifs ?? []).filter(
    ([start_s, end_s, motif]) => !isRejected(Number(motif), [recording.name, start_s, end_s]),
  );
  const layers = {
    ...corrected.layers,
    items: isServed || numbered.length > 1 ? numbered : [],
    doubtful_cuts: doubts,
    motifs,
  };
  return { ...corrected, layers };
}

function FoundElsewhere({ place }: { place: Place }): VNode {
  const answer = useAwaited(place.join(), () => ask<Answer>("search_passage", fieldsOf(place)));
  return (
    <section class="answers">
      <When awaited={answer}>{(found) => <Hits answer={found} heading="Where else it is sung" />}</When>
    </section>
  );
}

function Loaded({ recording, stored }: { recording: Entry; stored: RecordingData }): VNode {
  const { name, file } = recording;
  const [tracks, isTape, times] = [stored.items ?? [], recording.items.length > 0, selectedTimes(recording)];
  const cuts = (stored.doubtful_cuts ?? []).filter((cut) => !isSettled(name, cut.time_s));
  const data = useMemo(() => asDrawn(recording, stored, cuts), [stored, corrections.value, judgements.value]);

  const holder = times ? catalogue().at([name, ...times]) : recording;
  const item = isTape && !holder.number ? undefined : holder;
  const track = tracks.find((each) => each.item === item?.name);
  const tonic = item && tonicOf(item, track ?? (file as object));
  const isInItem = ([start_s, end_s]: Span): boolean =>
    !isTape || !item || (item.start_s <= (start_s + end_s) / 2 && (start_s + end_s) / 2 < item.end_s);
  const spans = (layer: string): Span[] => (data.layers[layer] ?? []).filter(isInItem);
  const isRecut = correctionsIn(name).some((row) => row.isPending && RECUTTING.includes(row.kind));
  const tapeCells = Object.entries(recording.cells).map(([column, cell]) => `${column}: ${cell}`);
  return (
    <>
      <Remark>
        {dotted(
          clock(file.duration_s ?? 0),
          ...(isTape ? [counted(tracks.length, "item"), ...tapeCells] : [credit(recording)]),
        )}
      </Remark>
      {file.status !== "ok" && <p class="card problem">{file.error ?? "No singing was found in this recording."}</p>}
      {file.left_out && (
        <Remark>
          Most of this recording is left out: {file.left_out}. The setting pitch.follow: any also follows speech and
          instruments.
        </Remark>
      )}
      {isTape && <TrackList {...{ recording, tracks, cuts }} chosen={track} />}
      <Timeline {...{ recording, data, item }} tonicMidi={tonic && hzToMidi(tonic.hz)} />
      {isServed && times && param("find") && <FoundElsewhere place={[name, ...times]} />}
      {isRecut && (
        <Remark>You have changed the items. What follows is of the earlier ones, until you update the results.</Remark>
      )}
      {cuts.length > 0 && <DoubtfulCuts {...{ recording, cuts }} />}
      {item && (
        <>
          <h2>{isTape ? item.name : "Catalogue"}</h2>
          <Facts key={item.name} entry={item} track={track} />
          {track && hasCopies(track) && (
            <Remark>
              <CopyRemarks track={track} />
            </Remark>
          )}
          {spans("phrases").length > 0 && (
            <Form
              recording={name}
              phrases={spans("phrases")}
              stanzas={spans("stanzas")}
              labels={(data.layers.phrases ?? []).map((span) => span[2])}
            />
          )}
          <ItemScale entry={item} data={stored} />
        </>
      )}
      <div class="halves">
        <MotifsIn recording={name} spans={spans("motifs")} />
        {item && <MostAlike entry={item} neighbours={track?.neighbours ?? stored.neighbours ?? []} />}
      </div>
      {isServed && (catalogue().data.has_seeds ?? catalogue().has("motifs")) && (
        <Remark>
          <a href={addressOf(["rating", file.id])}>Rate the matches of this recording's seeds</a>
        </Remark>
      )}
      {stored.metrics.length > 0 && (
        <details>
          <summary>Scores of this recording</summary>
          <ScoreTables scores={stored.metrics} />
        </details>
      )}
    </>
  );
}

function Loading({ recording }: { recording: Entry }): VNode {
  const data = useData<RecordingData>(`recordings/${recording.file.id}`);
  return <When awaited={data}>{(stored) => <Loaded {...{ recording, stored }} />}</When>;
}

export function Recording(): VNode {
  const recording = catalogue().withId(route.value.parts[0]);
  return (
    <>
      <Title>{recording?.name ?? "No such recording"}</Title>
      {recording && isReadable(recording) ? (
        <Loading recording={recording} />
      ) : (
        <Remark>
          {recording?.file.error ??
            "It is not in this report. It may have been renamed: look for it in the collection."}
        </Remark>
      )}
    </>
  );
}
