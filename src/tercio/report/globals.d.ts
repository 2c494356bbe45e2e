// The data that the checked scripts read, and what they use of the unchecked ones.

/** A row of the table recordings, or an item of a tape in the same form. */
interface Row {
  recording: string;
  id: string;
  duration_s?: number;
  work?: string;
  sounds_like?: string;
}

/** An item's row of the catalogue, without its empty cells. See track_list in steps/report/items.py. */
interface Track {
  item: string;
  start_s: number;
  end_s: number;
  source: string;
  cut_probability?: number;
  sung_s: number;
  title?: string;
  singer?: string;
  work?: string;
  tune?: number;
  predicted_work?: string;
  work_probability?: number;
  is_suspect: boolean;
  predicted_singer?: string;
  singer_probability?: number;
  singer_is_doubtful?: boolean;
  copy_of?: string;
  copies: string[];
  copies_suggest?: string;
}

/** A row of the table cuts. */
interface Cut {
  time_s: number;
  probability: number;
  is_cut: boolean;
  item: string;
}

/** See items_in_short in steps/report/items.py. */
type ItemInShort = [
  recording: number,
  suffix: string,
  start_s: number,
  end_s: number,
  more?: { cells?: Record<string, string | boolean>; copy_of?: string; like?: string },
];
type Span = [start_s: number, end_s: number, label: string | null];
type Child = Node | string | number | false | null | undefined | Child[];
type OnTime = (time_s: number | null) => void;

declare const collection: { recordings: Row[]; views: string[]; items?: ItemInShort[]; doubtful_cuts?: [string, number][] };
declare const byName: Map<string, Row>;
declare const player: {
  button(name: string, start_s: number, end_s: number, options?: { text?: string; ontime?: OnTime }): HTMLElement;
};
declare function el(tag: string, attributes?: Record<string, string | null>, ...children: Child[]): HTMLElement;
declare function note(...children: Child[]): HTMLElement;
declare function link(name: string, start_s?: number, end_s?: number): HTMLElement;
declare function address(name: string, start_s?: number, end_s?: number): string;
declare function clock(seconds: number, decimals?: number): string;
declare function counted(count: number, noun: string): string;
declare function percent(share: number): string;
