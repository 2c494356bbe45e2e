// What can be done to an item, a phrase or a note, as the rows of one change.

import { type Correction, correction } from "../data/corrections";
import type { Place } from "../data/types";
import type { Thing } from "./layout";

/** The kind of correction that puts a thing into each layer that can be corrected. */
export const KINDS: Partial<Record<string, string>> = { items: "item", phrases: "phrase", notes: "note" };

const CUT_S = 0.01; // a cut has no length, but every row has an end after its start

export const cutPlace = (recording: string, time_s: number): Place => [recording, time_s, time_s + CUT_S];

export class Edits {
  /** `siblings` are the things of its layer in the same item, in order of time. */
  constructor(
    private readonly recording: string,
    private readonly thing: Thing,
    private readonly siblings: Thing[],
  ) {}

  get next(): Thing | undefined {
    return this.siblings.find((each) => each.start_s > this.thing.start_s);
  }

  /** The thing with other times, pitch or letter. A neighbour gives way to it. */
  changed(change: Partial<Thing>): Correction[] {
    const next = { ...this.thing, ...change };
    const leavesRoom = next.start_s > this.thing.start_s || next.end_s < this.thing.end_s;
    return [...(leavesRoom ? this.removed() : []), this.put(next)];
  }

  removed(): Correction[] {
    return [correction(`no_${KINDS[this.thing.layer]}`, this.placeOf(this.thing))];
  }

  /** The second half of a phrase has no letter until it is given one. */
  splitAt(time_s: number): Correction[] {
    if (this.thing.layer === "items") return [correction("cut", cutPlace(this.recording, time_s))];
    return [this.put({ ...this.thing, end_s: time_s }), this.put({ ...this.thing, start_s: time_s, label: null })];
  }

  joinedWith(next: Thing): Correction[] {
    if (this.thing.layer !== "items") return [this.put({ ...this.thing, end_s: next.end_s })];
    return [correction("no_cut", [this.recording, this.thing.end_s, Math.max(next.start_s, this.thing.end_s + CUT_S)])];
  }

  /** A phrase names another with its letter, since a later run may letter them otherwise. */
  private put(thing: Thing): Correction {
    const [kind, place] = [KINDS[thing.layer] ?? "", this.placeOf(thing)];
    if (kind !== "phrase") return correction(kind, place, thing.midi?.toFixed(2));
    const isLike = (other: Thing): boolean =>
      other.label === thing.label && (other.end_s <= this.thing.start_s || other.start_s >= this.thing.end_s);
    const like = thing.label === null ? undefined : this.siblings.find(isLike);
    return correction(kind, place, thing.label, like && this.placeOf(like));
  }

  private placeOf({ start_s, end_s }: Thing): Place {
    return [this.recording, start_s, end_s];
  }
}
