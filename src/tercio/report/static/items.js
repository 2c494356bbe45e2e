"use strict";
// The items of the collection, for every page. Results from before there were items have none, and go by recording.

/**
 * Where an item lies, and what is to be said of it. Its metadata are in byName, under its name.
 * @typedef {object} Item
 * @property {string} name
 * @property {string} file The name of its recording.
 * @property {number} number From 1 on a tape, and 0 for an only item.
 * @property {number} start_s
 * @property {number} end_s
 * @property {string} [copy_of]
 */

const ITEM_SLACK_S = 1; // by which a passage may stick out of its item, as a note that is held over a cut does

const items = {
  /** @type {Map<string, Item>} Lacks the plain files of one song. */
  named: new Map(),
  /** @type {Map<string, Item[]>} By the name of the tape. */
  onTape: new Map(),
  /** @type {Map<string, number>} How many each recording has. */
  doubtfulCuts: new Map(),
  /** @type {Row[]} The recordings and then the items of tapes, as the data of the motifs number them. */
  numbered: [],
  /** @type {Row[]} One for each item. */
  rows: [],
  /** What the pages call a performance. */
  noun: "recording",

  /** Gives each item of a tape a row in byName, so that it can be linked, credited and played as a recording is. */
  load() {
    items.numbered = [...collection.recordings];
    for (const [index, suffix, start_s, end_s, { cells, copy_of, like } = {}] of collection.items ?? []) {
      const recording = collection.recordings[index], file = recording.recording, name = file + suffix;
      const item = { name, file, number: 0, start_s, end_s, copy_of };
      const row = Object.assign(suffix ? { ...recording } : recording, cells, { recording: name, sounds_like: like });
      items.named.set(name, item);
      if (!suffix) continue;
      const siblings = items.onTape.get(file) ?? [];
      item.number = siblings.push(item);
      items.onTape.set(file, siblings);
      items.numbered.push(row);
      byName.set(name, row);
    }
    items.rows = items.numbered.filter((row) => row.duration_s !== undefined && !items.onTape.has(row.recording));
    items.doubtfulCuts = new Map(collection.doubtful_cuts);
    if (items.onTape.size) items.noun = "item";
  },

  /**
   * The name of the item that holds a passage, or of the recording if no one item does.
   * @param {string} name
   * @param {number} [start]
   * @param {number} [end]
   * @returns {string}
   */
  at(name, start = NaN, end = NaN) {
    const middle = (start + end) / 2, item = items.onTape.get(name)?.find((each) => each.start_s <= middle && middle < each.end_s);
    return item && item.start_s - ITEM_SLACK_S <= start && end <= item.end_s + ITEM_SLACK_S ? item.name : name;
  },

  /** @type {(name: string) => string} The recording that an item lies in. */
  fileOf: (name) => items.named.get(name)?.file ?? name,

  /** @type {(name: string) => string} The item that stands for its take: itself, unless it is a copy. */
  takeOf: (name) => items.named.get(name)?.copy_of ?? name,

  /** @type {(name: string) => boolean} */
  isCopy: (name) => items.takeOf(name) !== name,

  /** @type {(name: string) => string} Empty unless it is a copy. */
  copyMark: (name) => (items.isCopy(name) ? `copy of ${items.takeOf(name)}` : ""),

  /**
   * What an item adds to its recording's address.
   * @param {string} name
   * @returns {string}
   */
  path(name) {
    const number = items.named.get(name)?.number;
    return number ? `/item/${number}` : "";
  },

  /**
   * How widely a motif is sung.
   * @param {{ items?: number, recordings: number }} family
   * @returns {string}
   */
  spread({ items: count, recordings }) {
    const files = counted(recordings, "recording");
    return count && count !== recordings ? `${counted(count, "item")} of ${files}` : files;
  },

  /**
   * Why the cuts or the items of a recording may need a look.
   * @param {string} file
   * @returns {string[]}
   */
  concerns(file) {
    const cuts = items.doubtfulCuts.get(file);
    const suspects = (items.onTape.get(file) ?? []).flatMap(({ name, number }) => {
      const row = byName.get(name);
      return row?.sounds_like ? [`item ${number} is catalogued as ${row.work}, but sounds like ${row.sounds_like}`] : [];
    });
    return [...(cuts ? [counted(cuts, "doubtful cut")] : []), ...suspects];
  },
};
