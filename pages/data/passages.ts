import type { Passage } from "../melody/contours";
import { catalogue } from "./catalogue";
import { load } from "./load";
import type { Place, RecordingData } from "./types";

export async function loadPassage([recording, start_s, end_s]: Place): Promise<Passage> {
  return { start_s, end_s, contour: await load<RecordingData>(`recordings/${catalogue().named(recording).file.id}`) };
}
