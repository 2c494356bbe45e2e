// A recording's pitch, notes and spans, with the tools to look at them, hear them and correct them.

import { signal } from "@preact/signals";
import { median } from "d3-array";
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";

import { catalogue, type Entry, placeOf } from "../data/catalogue";
import { correct, correctionsIn } from "../data/corrections";
import { isServed } from "../data/server";
import type { Place, RecordingData } from "../data/types";
import { pitchRange, sungPoints } from "../melody/contours";
import { Button, Check, TimeField, Tools } from "../parts/basics";
import type { Keys } from "../parts/keys";
import { CompareButton } from "../parts/Play";
import { TakeAway } from "../parts/TakeAway";
import { amend } from "../router";
import * as player from "../sound/player";
import { type Commit, NothingToEdit, PassageEditor, ThingEditor } from "./Editor";
import { Edits, KINDS } from "./edits";
import { layOut, type Thing, thingsOf } from "./layout";
import { Legend } from "./Legend";
import { Plot } from "./Plot";
import { chosenThing, SAME_TIME_S, select, selectedTimes, setView, type Times, viewedTimes, within } from "./selection";

interface Props {
  recording: Entry;
  data: RecordingData;
  /** The item whose pitches the plot makes room for. */
  item?: Entry;
  tonicMidi?: number;
}

const ZOOM_STEP = 0.6;
const PAN_STEP = 0.2; // of the view
const CONTEXT_S = 6; // shown on either side of a passage that a link leads to
const [PHONE_VIEW_S, SONG_VIEW_S, TAPE_VIEW_S] = [15, 60, 600];
const PHONE_PX = 700;
const STRAY_PITCHES = 0.003;

const showsSpectrogram = signal(true);

function firstView(recording: Entry, data: RecordingData, passage: Times | null): Times {
  if (passage) return [passage[0] - CONTEXT_S, passage[1] + CONTEXT_S];
  const start_s = Math.max((data.layers.sung?.[0]?.[0] ?? 0) - 2, 0);
  return [
    start_s,
    start_s + (recording.items.length ? TAPE_VIEW_S : innerWidth < PHONE_PX ? PHONE_VIEW_S : SONG_VIEW_S),
  ];
}

function madeByUser(recording: string): (thing: Thing) => boolean {
  const rows = correctionsIn(recording);
  return ({ layer, start_s, end_s }) =>
    rows.some(
      (row) =>
        row.kind === KINDS[layer] &&
        Math.abs(row.start_s - start_s) < SAME_TIME_S &&
        Math.abs(row.end_s - end_s) < SAME_TIME_S,
    );
}

export function Timeline({ recording, data, item, tonicMidi }: Props): VNode {
  const { file, name } = recording;
  const duration_s = Math.max(file.duration_s ?? 0, data.notes.at(-1)?.[1] ?? 0, 0.5);
  const layout = useMemo(() => layOut(data, madeByUser(name)), [data, correctionsIn(name).length]);
  const midiRange = useMemo(() => {
    const sungIn = (start_s: number, end_s: number): number[] => sungPoints({ contour: data, start_s, end_s }).midi;
    const own = item ? sungIn(item.start_s, item.end_s) : [];
    const [low, high] = pitchRange(own.length ? own : sungIn(0, duration_s), STRAY_PITCHES);
    const isTonicNear = tonicMidi !== undefined && low - 12 < tonicMidi && tonicMidi < high + 12;
    return isTonicNear ? [Math.min(low, tonicMidi - 1), Math.max(high, tonicMidi + 1)] : [low, high];
  }, [data.cents, item, tonicMidi]);

  const passage = selectedTimes(recording);
  const chosen = chosenThing(layout, passage);
  const view = within(viewedTimes() ?? firstView(recording, data, passage), duration_s);
  const [from_s, to_s] = view;
  const place: Place = [name, ...(passage ?? ([0, duration_s] as Times))];
  const show = (times: Times): void => setView(within(times, duration_s));
  const zoom = (factor: number, about_s = (from_s + to_s) / 2): void =>
    show([about_s - (about_s - from_s) * factor, about_s + (to_s - about_s) * factor]);
  const pan = (by_s: number): void => show([from_s + by_s, to_s + by_s]);
  const zoomToPassage = (): void =>
    show([place[1] - (place[2] - place[1]) / 20, place[2] + (place[2] - place[1]) / 20]);
  const find = (): void => amend({ find: isServed && passage ? 1 : null });

  function choose(thing: Thing | null): void {
    const isHidden = thing && (thing.end_s < from_s || thing.start_s > to_s);
    const shown: Times = isHidden ? within([thing.start_s - 1, thing.start_s - 1 + to_s - from_s], duration_s) : view;
    select(thing && [thing.start_s, thing.end_s], shown, { layer: thing?.layer });
  }
  /** Either end may be typed first: one that passes the other takes it along. */
  function setEnd(side: 0 | 1, typed_s: number): string | undefined {
    const time_s = Math.min(typed_s, duration_s);
    const length_s = passage ? passage[1] - passage[0] : duration_s;
    const [start_s, end_s] = side
      ? [place[1] < time_s ? place[1] : Math.max(time_s - length_s, 0), time_s]
      : [time_s, place[2] > time_s ? place[2] : Math.min(time_s + length_s, duration_s)];
    if (end_s <= start_s) return "That leaves nothing of the recording to select.";
    select([start_s, end_s], view);
  }
  function step(layer: string, direction: 1 | -1): void {
    const [things, now_s] = [thingsOf(layout, layer), passage?.[0] ?? from_s];
    const past_s = chosen?.layer === layer ? SAME_TIME_S : -SAME_TIME_S;
    const thing =
      direction > 0
        ? things.find((each) => each.start_s > now_s + past_s)
        : things.findLast((each) => each.start_s < now_s - SAME_TIME_S);
    if (thing) choose(thing);
  }
  function playOrPause(): void {
    if (player.playing.peek()?.place[0] === name) return player.pauseOrResume();
    player.play(passage && from_s <= passage[0] && passage[0] < to_s ? place : [name, from_s, duration_s]);
  }

  const [clicked_s, setClicked] = useState(NaN);
  const holder = catalogue().at(place);
  const isSibling = (thing: Thing): boolean =>
    thing.layer === "items" || !holder.number || (thing.end_s > holder.start_s && thing.start_s < holder.end_s);
  const edits =
    isServed && chosen && KINDS[chosen.layer]
      ? new Edits(name, chosen, thingsOf(layout, chosen.layer).filter(isSibling))
      : undefined;
  const split_s = place[1] < clicked_s && clicked_s < place[2] ? clicked_s : (place[1] + place[2]) / 2;
  const commit: Commit = async (rows, then) => {
    const isSaved = await correct(rows);
    if (isSaved) choose(then);
    return isSaved;
  };
  async function move(moved: Thing): Promise<void> {
    const isSame = (["start_s", "end_s", "midi"] as const).every((field) => moved[field] === chosen?.[field]);
    if (edits && !isSame) await commit(edits.changed(moved), moved);
  }
  const editingKeys: Keys =
    edits && chosen
      ? {
          s: () => commit(edits.splitAt(split_s), { ...chosen, end_s: split_s }),
          j: () => edits.next && commit(edits.joinedWith(edits.next), { ...chosen, end_s: edits.next.end_s }),
          Delete: () => commit(edits.removed(), null),
          ...(chosen.midi !== undefined && {
            ArrowUp: () => move({ ...chosen, midi: (chosen.midi ?? 0) + 1 }),
            ArrowDown: () => move({ ...chosen, midi: (chosen.midi ?? 0) - 1 }),
          }),
        }
      : {};

  const keys: Keys = {
    " ": playOrPause,
    "+": () => zoom(ZOOM_STEP),
    "=": () => zoom(ZOOM_STEP),
    "-": () => zoom(1 / ZOOM_STEP),
    z: zoomToPassage,
    ArrowLeft: () => pan(-PAN_STEP * (to_s - from_s)),
    ArrowRight: () => pan(PAN_STEP * (to_s - from_s)),
    "[": () => setEnd(0, player.playhead.peek() ?? from_s),
    "]": () => setEnd(1, player.playhead.peek() ?? to_s),
    i: () => step("items", 1),
    p: () => step("phrases", 1),
    n: () => step("notes", 1),
    ",": () => step(chosen?.layer ?? "phrases", -1),
    Enter: find,
    Escape: () => (player.playing.peek() ? player.stop() : choose(null)),
    ...editingKeys,
  };

  const hasPictures = file.has_audio && Boolean(catalogue().data.spectrogram);
  return (
    <div class="card timeline">
      <Tools>
        <Button onPress={playOrPause}>▶ Play or pause</Button>
        <Button onPress={() => zoom(ZOOM_STEP)}>Zoom in</Button>
        <Button onPress={() => zoom(1 / ZOOM_STEP)}>Zoom out</Button>
        <Button onPress={() => show([0, duration_s])}>Whole</Button>
        {hasPictures && (
          <Check checked={showsSpectrogram.value} onCheck={(checked) => (showsSpectrogram.value = checked)}>
            Spectrogram
          </Check>
        )}
        <input
          type="range"
          class="grows"
          aria-label="Position"
          min={0}
          max={duration_s - (to_s - from_s)}
          step="any"
          value={from_s}
          onInput={(event) => pan(Number(event.currentTarget.value) - from_s)}
        />
      </Tools>
      <Plot
        {...{ file, data, layout, duration_s, midiRange, tonicMidi, view, passage, chosen, keys }}
        split_s={edits && split_s}
        hasSpectrogram={hasPictures && showsSpectrogram.value}
        onView={show}
        onZoom={zoom}
        onMove={move}
        onClick={(thing, time_s) => {
          setClicked(time_s);
          if (thing) choose(thing);
          player.play(thing ? [name, thing.start_s, thing.end_s] : [name, time_s, duration_s]);
        }}
        onSelect={(times, isFinished) => {
          select(times, view, { ongoing: !isFinished });
          if (isFinished && isServed) amend({ find: 1 });
        }}
      />
      <div class="below-plot">
        <Tools>
          Passage
          <TimeField
            label="Passage from"
            placeholder="from"
            time_s={passage?.[0]}
            onEnter={(time_s) => setEnd(0, time_s)}
          />
          <TimeField
            label="Passage to"
            placeholder="to"
            time_s={passage?.[1]}
            onEnter={(time_s) => setEnd(1, time_s)}
          />
          <Button onPress={() => player.play(place)}>▶ Passage</Button>
          <Button disabled={!passage} onPress={zoomToPassage}>
            Zoom to it
          </Button>
          <Button disabled={!passage} onPress={() => choose(null)}>
            Clear
          </Button>
          <CompareButton place={place}>⇄ Compare</CompareButton>
          <TakeAway of={passage || !item ? { passage: place } : { item: item.name }} />
          {isServed && (
            <Button disabled={!passage} onPress={find}>
              Find elsewhere
            </Button>
          )}
        </Tools>
        {isServed && (
          <div class="tools editor">
            {edits && chosen ? (
              <ThingEditor
                thing={chosen}
                {...{ edits, commit, split_s }}
                onSplitTime={setClicked}
                itemPlace={placeOf(holder)}
              />
            ) : passage ? (
              <PassageEditor
                place={place}
                commit={commit}
                sungMidi={median(sungPoints({ contour: data, start_s: place[1], end_s: place[2] }).midi)}
              />
            ) : (
              <NothingToEdit />
            )}
          </div>
        )}
      </div>
      <Legend layout={layout} hasReference={data.reference_notes.length > 0} />
    </div>
  );
}
