// The files in report/data, as steps/report writes them. What is optional is missing from an earlier release's
// results, which the server shows with today's pages.

export type Span = [start_s: number, end_s: number, label: string | null];
export type Note = [onset_s: number, offset_s: number, midi: number];
export type Place = [recording: string, start_s: number, end_s: number];
export type Score = [task: string, method: string, metric: string, value: number | null, rests_on?: number | null];

/** A row of the table recordings, without its empty cells, and with the user's own columns. */
export interface RecordingRow {
  recording: string;
  id: string;
  status: string;
  has_audio: boolean;
  duration_s?: number;
  error?: string;
  warnings?: string;
  left_out?: string;
  [column: string]: string | number | boolean | undefined;
}

export type ItemInShort = [
  recording: number,
  suffix: string,
  start_s: number,
  end_s: number,
  more?: { cells?: Record<string, string | boolean>; copy_of?: string; like?: string },
];

export interface MotifInShort {
  motif: number;
  recording: string;
  start_s: number;
  end_s: number;
  occurrences: number;
  recordings: number;
  items?: number;
}

export interface SpectrogramLayout {
  picture_s: number;
  columns_per_s: number;
  lowest_midi: number;
  highest_midi: number;
}

export type Setting = string | number | boolean | null | Setting[];

export interface CollectionData {
  title: string;
  /** A digest of all the data, by which a tab knows that there has been a run. */
  stamp?: string;
  views: string[];
  recordings: RecordingRow[];
  /** The letters of each recording's phrases. */
  forms?: string[];
  items?: ItemInShort[];
  /** The items in each tune. */
  tunes?: Record<string, string[]>;
  doubtful_cuts?: [recording: string, count: number][];
  /** Whether there are seeds to rate, which there may be without any family. */
  has_seeds?: boolean;
  findings?: { tunes?: { tune: number; recording: string; performances: number }[]; motifs?: MotifInShort[] };
  /** The columns whose groups have pages. */
  pooled?: string[];
  spectrogram?: SpectrogramLayout;
  warnings: string[];
  settings: Record<string, Setting | Record<string, Setting>>;
  versions: Record<string, string>;
}

export type Neighbour = [item: string, distance: number];

/** An item's row of the catalogue, without its empty cells. */
export interface Track {
  item: string;
  start_s: number;
  end_s: number;
  source: string;
  cut_probability?: number;
  sung_s?: number;
  tonic_hz?: number;
  tonic_source?: string;
  title?: string;
  singer?: string;
  work?: string;
  style?: string;
  tune?: number;
  predicted_work?: string;
  work_probability?: number;
  is_suspect?: boolean;
  predicted_singer?: string;
  singer_probability?: number;
  singer_is_doubtful?: boolean;
  predicted_style?: string;
  style_probability?: number;
  style_is_suspect?: boolean;
  copy_of?: string;
  copies: string[];
  copies_suggest?: string;
  neighbours: Neighbour[];
}

export interface Cut {
  time_s: number;
  probability: number;
  is_cut: boolean;
  item: string;
}

export interface Contour {
  step_s: number;
  /** 100 times the MIDI pitch, and 0 where nobody sings. */
  cents: number[];
}

/** A row of the table scales. */
export interface ItemDegree {
  item: string;
  name: string;
  degree_cents: number;
  share: number;
  spread_cents: number;
  rising_cents?: number;
  falling_cents?: number;
  cadence_share?: number;
  start_s: number;
  end_s: number;
}

export type PathPart = [item: string, cents: number, drift_cents: number];

export interface RecordingData extends Contour {
  notes: Note[];
  /** Empty where they are just the notes. */
  fine_notes?: Note[];
  reference_notes: Note[];
  layers: Partial<Record<string, Span[]>>;
  items?: Track[];
  doubtful_cuts?: Cut[];
  neighbours?: Neighbour[];
  scales?: ItemDegree[];
  paths?: PathPart[];
  metrics: Score[];
}

export interface Hit {
  rank: number;
  recording: string;
  item?: string;
  start_s: number;
  end_s: number;
  score: number;
  transposition: number;
  notes: Note[];
  query_notes: number[];
  recording_notes: number[];
}

export interface Answer {
  name: string;
  notes: Note[];
  hits: Hit[];
  warnings?: string[];
}
