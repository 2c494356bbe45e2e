// The recordings and items of the collection, as every page knows them.

import { signal } from "@preact/signals";

import { distinct } from "../lists";
import { clock, counted, dotted } from "../text";
import type { CollectionData, Place, RecordingRow } from "./types";

export type Cells = Partial<Record<string, string>>;

/** A recording, or one item of a tape. A file of one song is both. */
export interface Entry {
  name: string;
  /** Its recording's row. */
  file: RecordingRow;
  /** From 1 on a tape, and 0 for a recording. */
  number: number;
  start_s: number;
  end_s: number;
  cells: Cells;
  /** Empty unless it is a tape. */
  items: Entry[];
  form?: string;
  tune?: number;
  copyOf?: string;
  soundsLike?: string;
}

const OUR_COLUMNS = new Set([
  ...["recording", "id", "path", "duration_s", "sung_s", "tonic_hz", "tonic_source", "final_hz"],
  ...["status", "error", "warnings", "left_out", "has_audio"],
]);
const OURS_IN_EARLIER_RESULTS = ["form", "sounds_like"];
const ITEM_SLACK_S = 1; // by which a passage may stick out of its item, as a note that is held over a cut does

function cellsOf(row: Record<string, string | number | boolean | undefined>, but: string[] = []): Cells {
  const cells: Cells = {};
  for (const [column, cell] of Object.entries(row)) {
    if (OUR_COLUMNS.has(column) || but.includes(column)) continue;
    cells[column] = typeof cell === "boolean" ? (cell ? "yes" : "no") : String(cell);
  }
  return cells;
}

export const isReadable = (entry: Entry): boolean => entry.file.duration_s !== undefined;
export const placeOf = (entry: Entry): Place => [entry.file.recording, entry.start_s, entry.end_s];

export class Catalogue {
  readonly recordings: Entry[];
  /** The recordings and then the items of tapes, as the data of the motifs number them. */
  readonly numbered: Entry[];
  readonly items: Entry[];
  /** The titles of the metadata. */
  readonly columns: string[];
  /** What the pages call a performance. */
  readonly noun: string;
  private readonly byName: Map<string, Entry>;
  private readonly byId: Map<string, Entry>;

  constructor(readonly data: CollectionData) {
    this.recordings = data.recordings.map((file, at) => ({
      name: file.recording,
      file,
      number: 0,
      start_s: 0,
      end_s: file.duration_s ?? 0,
      cells: cellsOf(file, data.forms ? [] : OURS_IN_EARLIER_RESULTS),
      items: [],
      form: data.forms ? data.forms[at] : (file.form as string | undefined),
      soundsLike: data.forms ? undefined : (file.sounds_like as string | undefined),
    }));
    this.numbered = [...this.recordings];
    for (const [at, suffix, start_s, end_s, more] of data.items ?? []) {
      const recording = this.recordings[at];
      const cells = { ...recording.cells, ...cellsOf(more?.cells ?? {}) };
      const own = { start_s, end_s, cells, copyOf: more?.copy_of, soundsLike: more?.like };
      if (suffix) {
        const item = {
          ...recording,
          ...own,
          name: recording.name + suffix,
          number: recording.items.length + 1,
          items: [],
        };
        recording.items.push(item);
        this.numbered.push(item);
      } else Object.assign(recording, own);
    }
    this.byName = new Map(this.numbered.map((entry) => [entry.name, entry]));
    this.byId = new Map(this.recordings.map((entry) => [entry.file.id, entry]));
    this.items = this.recordings.filter(isReadable).flatMap((entry) => (entry.items.length ? entry.items : entry));
    this.columns = distinct(this.numbered.flatMap((entry) => Object.keys(entry.cells)));
    this.noun = this.numbered.length > this.recordings.length ? "item" : "recording";
    for (const [tune, names] of Object.entries(data.tunes ?? {})) {
      for (const name of names) this.named(name).tune = Number(tune);
    }
  }

  find(name: string | null | undefined): Entry | undefined {
    return this.byName.get(name ?? "");
  }

  /** Of a name from the data. A run may be under way, so one that is unknown gets an entry with nothing to open. */
  named(name: string): Entry {
    const file = { recording: name, id: "", status: "failed", has_audio: false };
    return this.find(name) ?? { name, file, number: 0, start_s: 0, end_s: 0, cells: {}, items: [] };
  }

  withId(id: string | undefined): Entry | undefined {
    return this.byId.get(id ?? "");
  }

  /** The item that holds a passage, or the recording if no one item does. */
  at([name, start_s, end_s]: Place): Entry {
    const [recording, middle_s] = [this.named(name), (start_s + end_s) / 2];
    const item = recording.items.find((each) => each.start_s <= middle_s && middle_s < each.end_s);
    return item && item.start_s - ITEM_SLACK_S <= start_s && end_s <= item.end_s + ITEM_SLACK_S ? item : recording;
  }

  /** The performances of a tune, copies among them. */
  inTune(tune: number | undefined): Entry[] {
    return (this.data.tunes?.[tune ?? ""] ?? []).map((name) => this.named(name));
  }

  has(view: string): boolean {
    return this.data.views.includes(view);
  }

  setting(section: string, key: string): unknown {
    return (this.data.settings[section] as Record<string, unknown> | undefined)?.[key];
  }
}

export const loadedCatalogue = signal<Catalogue | null>(null);

/** Today's. No page is drawn before there is one. */
export function catalogue(): Catalogue {
  if (!loadedCatalogue.value) throw new Error("the collection has not been loaded");
  return loadedCatalogue.value;
}

export const copyMark = (entry: Entry): string => (entry.copyOf ? `copy of ${entry.copyOf}` : "");

/** Who sings what, as far as the catalogue says. */
export const credit = (entry: Entry): string =>
  dotted(entry.cells.title, entry.cells.singer, entry.cells.work, copyMark(entry));

export const describe = (place: Place): string =>
  `${catalogue().at(place).name}, ${clock(place[1], 1)} to ${clock(place[2], 1)}`;

/** How widely a motif is sung. */
export function spread({ items, recordings }: { items?: number; recordings: number }): string {
  const files = counted(recordings, "recording");
  return items && items !== recordings ? `${counted(items, "item")} of ${files}` : files;
}
