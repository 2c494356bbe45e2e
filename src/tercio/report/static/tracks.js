"use strict";
// The track list on a recording's page, its doubtful cuts, and its copies.

const AROUND_CUT_S = 5; // played before and after a doubtful cut: enough for the end of one line and the start of the next
/** @type {Record<string, string>} */
const CUT_SOURCES = { list: "your list", cue: "cue sheet", markers: "marker", chapters: "chapter" };

/**
 * Whatever a recording's page shows of its items.
 * @param {Row} recording
 * @param {{ items?: Track[], doubtful_cuts?: Cut[], layers: Record<string, Span[]>, cents: number[], step_s: number }} data
 * @param {string} [start] From the address: a time, or the word "item".
 * @param {string} [end] A time, or the item's number.
 */
function tracksOf(recording, { items: tracks = [], doubtful_cuts: cuts = [], layers, cents, step_s }, start, end) {
  const file = recording.recording, isTape = tracks.length > 1;
  const named = start === "item" ? tracks[Number(end) - 1] : undefined;
  const holder = items.at(file, Number(start), Number(end));
  const chosen = named ?? tracks.find((track) => track.item === holder);
  /** @type {(span: Span) => boolean} */
  const isInChosen = ([from, to]) => !chosen || (chosen.start_s <= (from + to) / 2 && (from + to) / 2 < chosen.end_s);
  /** @type {Record<string, Span[]>} */
  const ownLayers = {};
  if (isTape) ownLayers.items = tracks.map((track, index) => [track.start_s, track.end_s, [index + 1, track.title].filter(Boolean).join(" ")]);
  if (cuts.length) ownLayers.doubtful_cuts = cuts.map((cut) => [...aroundCut(recording, cut), cut.is_cut ? "cut" : "not cut"]);
  return {
    isTape,
    chosen,
    /** The span of the item that the address names. */
    span: named && [named.start_s, named.end_s],
    /** What the timeline draws in addition, and the pitches that it is to make room for. */
    drawn: {
      layers: { ...layers, ...ownLayers },
      fitted_cents: isTape && chosen?.sung_s ? cents.slice(chosen.start_s / step_s, chosen.end_s / step_s) : cents,
    },
    /** @type {(layer: string) => Span[]} Of a tape, only the chosen item's. */
    spans: (layer) => (layers[layer] ?? []).filter((span) => !isTape || isInChosen(span)),
    /** @type {(ontime: OnTime) => Child} */
    list: (ontime) => [
      isTape ? trackList(tracks, cuts, chosen, ontime) : chosen && copyRemarks(chosen).length > 0 && note(copyRemarks(chosen)),
      cuts.length > 0 && doubtfulCuts(recording, cuts, ontime),
    ],
  };
}

/**
 * @param {Row} recording
 * @param {Cut} cut
 * @returns {[number, number]}
 */
function aroundCut(recording, { time_s }) {
  return [Math.max(time_s - AROUND_CUT_S, 0), Math.min(time_s + AROUND_CUT_S, recording.duration_s ?? Infinity)];
}

/** @type {(...children: Child[]) => HTMLElement} */
const softly = (...children) => el("span", { class: "soft" }, children);

/** @type {(...children: Child[]) => HTMLElement} */
const inDoubt = (...children) => el("span", { class: "verdict rejected" }, children);

/**
 * A cell of the catalogue in plain type, and what Tercio suggests where that is empty or seems wrong.
 * @param {string | undefined} catalogued
 * @param {string | undefined} guess
 * @param {{ probability?: number, isDisputed: boolean, isDoubtful?: boolean }} how
 * @returns {Child}
 */
function cataloguedOrSuggested(catalogued, guess, { probability = 0, isDisputed, isDoubtful }) {
  const suggestion = `${guess} (${percent(probability)}${isDoubtful ? ", doubtful" : ""})`;
  if (catalogued) return [catalogued, guess && isDisputed && [" ", inDoubt(`sounds like ${suggestion}`)]];
  return guess && el("i", { class: "soft" }, `suggested: ${suggestion}`);
}

/**
 * @param {Track} track
 * @returns {Child}
 */
function singerCell({ singer, predicted_singer: guess, singer_probability: probability, singer_is_doubtful: isDoubtful }) {
  if (!singer && !guess && isDoubtful) return el("i", { class: "soft" }, "like none of the known voices");
  return cataloguedOrSuggested(singer, guess, { probability, isDoubtful, isDisputed: guess !== singer && !isDoubtful });
}

/**
 * @param {Track} track
 * @returns {Child[]} Empty if it neither is a copy nor has one.
 */
function copyRemarks({ copy_of: original, copies, copies_suggest: suggested }) {
  return [
    original && ["A copy of ", link(original), ", and not counted again. "],
    copies.length > 0 && [copies.length > 1 ? "Has the copies " : "Has the copy ", copies.map((name, index) => [index > 0 && ", ", link(name)]), ". "],
    suggested && `Its copies suggest ${suggested}.`,
  ].filter(Boolean);
}

/**
 * @param {Track[]} tracks
 * @param {Cut[]} cuts The doubtful ones.
 * @param {Track | undefined} chosen
 * @param {OnTime} ontime
 * @returns {Child}
 */
function trackList(tracks, cuts, chosen, ontime) {
  const doubted = new Set(cuts.filter((cut) => cut.is_cut).map((cut) => cut.item));
  /** @type {(track: Track) => Child} */
  const cutCell = ({ item, source, cut_probability: probability }) => {
    if (probability === undefined) return softly(CUT_SOURCES[source]);
    return doubted.has(item) ? inDoubt(`${percent(probability)},\u00a0doubtful`) : percent(probability);
  };
  /** @type {[string, (track: Track) => Child][]} */
  const optional = [
    ["title", (track) => track.title],
    ["singer", singerCell],
    ["work", (track) => cataloguedOrSuggested(track.work, track.predicted_work, { probability: track.work_probability, isDisputed: track.is_suspect })],
    ["tune", ({ tune }) => tune && (collection.views.includes("tunes") ? el("a", { href: `#/tunes/${tune}` }, `Tune ${tune}`) : `Tune ${tune}`)],
    ["copies", (track) => copyRemarks(track).length > 0 && softly(copyRemarks(track))],
  ];
  const columns = optional.filter(([, cellOf]) => tracks.some(cellOf));
  const rows = tracks.map((track, index) => el("tr", { "aria-current": track === chosen ? "true" : null }, [
    el("a", { href: address(track.item) }, `Item ${index + 1}`),
    player.button(track.item, track.start_s, track.end_s, { ontime, text: `▶ ${clock(track.start_s)} to ${clock(track.end_s)}` }),
    cutCell(track),
    ...columns.map(([, cellOf]) => cellOf(track)),
  ].map((content) => el("td", {}, content))));
  const heads = ["item", "times", "cut", ...columns.map(([title]) => title)].map((title) => el("th", { scope: "col" }, title));
  const frame = el("div", { class: chosen ? "scroll tracks short" : "scroll tracks" }, el("table", {}, el("thead", {}, el("tr", {}, heads)), el("tbody", {}, rows)));
  // The page is built anew for each item, and the list has no height until it is shown.
  if (chosen) requestAnimationFrame(() => (frame.scrollTop = rows[tracks.indexOf(chosen)].offsetTop - frame.clientHeight / 2));
  return [
    frame,
    note(tracks.some((track) => track.source === "found") && "Under cut is the probability that an item starts there. ",
      chosen ? el("a", { href: address(items.fileOf(chosen.item)) }, "The whole recording") : "Choose an item for its tonic, its form and what is most like it."),
  ];
}

/**
 * @param {Row} recording
 * @param {Cut[]} cuts
 * @param {OnTime} ontime
 * @returns {HTMLElement}
 */
function doubtfulCuts(recording, cuts, ontime) {
  const lines = cuts.map((cut) => el("li", {},
    player.button(recording.recording, ...aroundCut(recording, cut), { ontime, text: `▶ around ${clock(cut.time_s)}` }),
    `${cut.is_cut ? "Cut" : "Not cut"}. That an item starts here has the probability ${percent(cut.probability)}.`));
  return el("details", { class: "card problem doubts", open: "" },
    el("summary", {}, counted(cuts.length, "doubtful cut")), el("ul", { class: "places" }, lines),
    softly("To correct the cuts, list the items in NAME.items.csv beside the recording, and run again."));
}
