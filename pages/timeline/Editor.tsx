// The controls that correct what is selected on the timeline.

import type { VNode } from "preact";

import { catalogue } from "../data/catalogue";
import { correct, type Correction, correction } from "../data/corrections";
import type { Place } from "../data/types";
import { Button, Field, Soft, TimeField } from "../parts/basics";
import { clock, hzToMidi, midiToHz, parsePitchHz, pitchName } from "../text";
import { type Edits, KINDS } from "./edits";
import type { Thing } from "./layout";

export const NO_PITCH = "Type a note, such as G3 or G3 -40, or a frequency in hertz.";

/** Saves a change, and then selects what it leaves. */
export type Commit = (rows: Correction[], then: Thing | null) => Promise<boolean>;

interface ThingProps {
  thing: Thing;
  edits: Edits;
  commit: Commit;
  split_s: number;
  onSplitTime: (time_s: number) => void;
  /** Of the item that it lies in. */
  itemPlace: Place;
}

export function ThingEditor({ thing, edits, commit, split_s, onSplitTime, itemPlace }: ThingProps): VNode {
  const [kind, next, midi] = [KINDS[thing.layer], edits.next, thing.midi];
  const change = (fields: Partial<Thing>): Promise<boolean> => commit(edits.changed(fields), { ...thing, ...fields });
  const entered = async (fields: Partial<Thing>): Promise<string | undefined> =>
    (await change(fields)) ? undefined : "This is not saved.";

  function setTimes(start_s: number, end_s: number): string | undefined {
    if (end_s <= start_s) return `The ${kind} must start before it ends.`;
    void change({ start_s, end_s });
  }
  function setSplit(time_s: number): string | undefined {
    if (time_s <= thing.start_s || time_s >= thing.end_s) {
      return `Type a time between ${clock(thing.start_s, 2)} and ${clock(thing.end_s, 2)}.`;
    }
    onSplitTime(time_s);
  }
  /** On a tape, the second item's A is 2A, whether or not the number is typed. */
  function letterIn(text: string): string | null {
    const [letter, { number }] = [text.trim(), catalogue().at(itemPlace)];
    return letter && number && !/^\d/.test(letter) ? `${number}${letter}` : letter || null;
  }
  function setPitch(text: string): string | Promise<string | undefined> {
    const hz = parsePitchHz(text);
    return hz ? entered({ midi: hzToMidi(hz) }) : NO_PITCH;
  }
  return (
    <>
      <b>Correct this {kind}</b>
      <TimeField
        label={`Start of the ${kind}`}
        time_s={thing.start_s}
        onEnter={(time_s) => setTimes(time_s, thing.end_s)}
      />
      <TimeField
        label={`End of the ${kind}`}
        time_s={thing.end_s}
        onEnter={(time_s) => setTimes(thing.start_s, time_s)}
      />
      {kind === "phrase" && (
        <Field
          class="short"
          label="Letter"
          placeholder="Letter"
          value={thing.label ?? ""}
          onEnter={(text) => entered({ label: letterIn(text) })}
        />
      )}
      {midi !== undefined && (
        <>
          <Field class="pitch" label="Pitch of the note" value={pitchName(midi)} onEnter={setPitch} />
          <Button once onPress={() => correct([correction("tonic", itemPlace, midiToHz(midi).toFixed(2))])}>
            Make it the tonic
          </Button>
        </>
      )}
      <Button once onPress={() => commit(edits.splitAt(split_s), { ...thing, end_s: split_s })}>
        Split at
      </Button>
      <TimeField label="Time to split at" time_s={split_s} onEnter={setSplit} />
      <Button
        once
        disabled={!next}
        onPress={() => next && commit(edits.joinedWith(next), { ...thing, end_s: next.end_s })}
      >
        Join with the next
      </Button>
      <Button once onPress={() => commit(edits.removed(), null)}>
        Delete
      </Button>
    </>
  );
}

export function PassageEditor({ place, commit, sungMidi }: { place: Place; commit: Commit; sungMidi?: number }): VNode {
  const [, start_s, end_s] = place;
  const make = (layer: string, midi?: number): Promise<boolean> =>
    commit([correction(KINDS[layer] ?? "", place, midi?.toFixed(2))], { layer, start_s, end_s, label: null });
  return (
    <>
      <b>This passage is</b>
      <Button once onPress={() => correct([correction("singing", place)])}>
        singing
      </Button>
      <Button once onPress={() => correct([correction("no_singing", place)])}>
        not singing
      </Button>
      <Button once onPress={() => make("items")}>
        one item
      </Button>
      <Button once onPress={() => make("phrases")}>
        one phrase
      </Button>
      <Button once disabled={sungMidi === undefined} onPress={() => make("notes", sungMidi)}>
        one note
      </Button>
    </>
  );
}

export const NothingToEdit = (): VNode => (
  <Soft>
    To correct an item, a phrase or a note, click it, and then drag it or its edges. To add one, select its passage.
  </Soft>
);
