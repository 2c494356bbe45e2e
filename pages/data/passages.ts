import type { Passage } from "../melody/contours";
import { catalogue } from "./catalogue";
import { load } from "./load";
import type { Place, RecordingData } from "./types";

export async function loadPassage([recording, start_s, end_s]: Place): Promise<Passage> {
  const data = await load<RecordingData>(`recordings/${catalogue().named(recording).file.id}`);
  const lines = (data.layers.phrases ?? []).filter(([from_s, to_s]) => from_s < end_s && to_s > start_s);
  return { start_s, end_s, contour: data, notes: data.notes, lineEnds_s: lines.map(([, to_s]) => to_s) };
}
