// What lies where on the timeline.

import { bisector } from "d3-array";

import { colour, labelColours, UNLABELLED } from "../colours";
import type { Note, RecordingData } from "../data/types";

export const LEFT_PX = 92;
export const PLOT_PX = 290;
export const NOTE_PX = 8;
const AXIS_PX = 28;
const [TALL_PX, THIN_PX, ROW_GAP_PX, LAYER_GAP_PX] = [19, 10, 2, 7];
const OVERLAP_ALLOWED_S = 0.2; // in one row
const FLICK_REACH_S = 0.15; // a fine note may lie in a gap, this far from its note
const TOUCH_S = 0.002; // times are rounded

/** The rows under the pitch, from the top, each with its title and what it shows. */
export const LAYERS: Record<string, [title: string, about: string]> = {
  ornaments: ["ornaments", "Named by rule, from the pitch. Click one to hear it."],
  items: ["items", "The performances in this recording."],
  doubtful_cuts: ["cuts in doubt", "Places where Tercio was unsure whether a new item starts."],
  reference_items: ["items, ref.", "The items in your reference file."],
  activity: ["heard", "What Tercio hears: singing, speech or an instrument."],
  sung: ["sung", "Where somebody sings. Pitch and notes are kept only here."],
  reference_vocal: ["sung, ref.", "The singing in your reference file."],
  sections: ["sections", "The largest units of the form, such as a verse with its refrain."],
  stanzas: ["stanzas", "Groups of phrases that come back together."],
  phrases: ["phrases", "The sung lines. Those with one letter share a melody; one without is sung once."],
  parts: ["parts", "The pieces that the phrases are made of. Each level has its own letters."],
  reference_phrases: ["phrases, ref.", "The phrases in your reference file."],
  chroma_patterns: ["chroma", "Repeats found in the whole sound, accompaniment and all."],
  motifs: ["motifs", "Short figures that are also sung elsewhere, by their number on the page of motifs."],
  reference_motifs: ["motifs, ref.", "The motifs in your reference file."],
};
const THIN_LAYERS = ["sung", "reference_vocal"];
const THIN_FILL = "#8f887c";
const ACTIVITY_FILLS: Partial<Record<string, string>> = {
  singing: "#f0d9a8",
  speech: "#cfb7d9",
  instrument: "#b5d6c6",
};
/** Vibrato is nearly everywhere, and stays in the background. */
export const ORNAMENT_FILLS: Partial<Record<string, string>> = {
  vibrato: UNLABELLED,
  glide: colour(4),
  "grace note": colour(6),
  mordent: colour(5),
  turn: colour(2),
  oscillation: colour(3),
  melisma: colour(0),
};
const FIXED_FILLS: Partial<Record<string, Partial<Record<string, string>>>> = {
  activity: ACTIVITY_FILLS,
  ornaments: ORNAMENT_FILLS,
};

/** A span of a layer, or a note. */
export interface Thing {
  layer: string;
  start_s: number;
  end_s: number;
  label: string | null;
  midi?: number;
  isUsers?: boolean;
}

export interface Box extends Thing {
  top_px: number;
  height_px: number;
  fill: string;
}

export interface Layout {
  notes: Thing[];
  fineNotes: Thing[];
  boxes: Box[];
  titles: { layer: string; middle_px: number }[];
  height_px: number;
}

/** Those that still belong to a note of Tercio's. A correction shows at once, but they follow only with the next run. */
function fineNotesOf(fineNotes: Note[], notes: Thing[]): Thing[] {
  const byEnd = bisector((note: Thing) => note.end_s);
  return fineNotes
    .map(([start_s, end_s, midi]) => ({ layer: "fine_notes", start_s, end_s, label: null, midi }))
    .filter(({ start_s, end_s }) => {
      const near = notes.slice(
        byEnd.right(notes, start_s - FLICK_REACH_S),
        byEnd.left(notes, end_s + FLICK_REACH_S) + 1,
      );
      const isUnder = (note: Thing, reach_s: number): boolean =>
        note.start_s < end_s + reach_s && start_s - reach_s < note.end_s;
      return (
        near.some((note) => isUnder(note, FLICK_REACH_S)) &&
        !near.some((note) => note.isUsers && isUnder(note, -TOUCH_S))
      );
    });
}

/** Each span goes on the first row of its layer where it overlaps nothing. */
export function layOut({ layers, notes, fine_notes = [] }: RecordingData, isUsers: (thing: Thing) => boolean): Layout {
  const layout: Layout = { notes: [], fineNotes: [], boxes: [], titles: [], height_px: PLOT_PX + AXIS_PX };
  const marked = <T extends Thing>(thing: T): T => ({ ...thing, isUsers: isUsers(thing) });
  layout.notes = notes.map(([start_s, end_s, midi]) => marked({ layer: "notes", start_s, end_s, label: null, midi }));
  layout.fineNotes = fineNotesOf(fine_notes, layout.notes);
  for (const layer of Object.keys(LAYERS)) {
    const spans = layers[layer] ?? [];
    if (!spans.length) continue;
    const isThin = THIN_LAYERS.includes(layer);
    const height_px = isThin ? THIN_PX : TALL_PX;
    const fillOf = labelColours(spans.map((span) => span[2]));
    const rowEnds_s: number[] = [];
    for (const [start_s, end_s, label] of spans) {
      const free = rowEnds_s.findIndex((last_s) => last_s <= start_s + OVERLAP_ALLOWED_S);
      const row = free < 0 ? rowEnds_s.length : free;
      rowEnds_s[row] = end_s;
      const fill = isThin ? THIN_FILL : (FIXED_FILLS[layer]?.[label ?? ""] ?? fillOf(label));
      const top_px = layout.height_px + row * (height_px + ROW_GAP_PX);
      layout.boxes.push(marked({ layer, start_s, end_s, label, height_px, top_px, fill }));
    }
    layout.titles.push({ layer, middle_px: layout.height_px + height_px / 2 });
    layout.height_px += rowEnds_s.length * (height_px + ROW_GAP_PX) + LAYER_GAP_PX;
  }
  return layout;
}

export const thingsOf = (layout: Layout, layer: string): Thing[] =>
  layer === "notes" ? layout.notes : layout.boxes.filter((box) => box.layer === layer);
