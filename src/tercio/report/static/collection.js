"use strict";
// The front page, and how the run was made.

const NOT_METADATA = ["recording", "id", "path", "duration_s", "sung_s", "tonic_hz", "tonic_source", "status", "error", "warnings", "left_out", "has_audio", "form", "sounds_like", "final_hz"];
const metadataOf = (recording) => Object.keys(recording).filter((key) => !NOT_METADATA.includes(key));
const cell = (value) => (value === true ? "yes" : value === false ? "no" : value);

VIEWS.collection = () => {
  const all = collection.recordings, minutes = all.reduce((sum, row) => sum + (row.duration_s ?? 0), 0) / 60;
  const lengthOf = ({ recording: name, duration_s }) => (items.path(name) ? wholeOf(name)[2] - wholeOf(name)[1] : duration_s ?? 0);
  const columns = [
    ["recording", (row) => row.recording, (row) => (row.duration_s === undefined ? row.recording : link(row.recording))],
    ...distinct(items.numbered.flatMap(metadataOf)).map((key) => [key, (row) => cell(row[key])]),
    ["length", lengthOf, (row) => row.duration_s !== undefined && clock(lengthOf(row))],
  ];
  if (items.onTape.size) columns.splice(1, 0, ["items", (row) => items.onTape.get(row.recording)?.length ?? 1, (row) => items.onTape.get(row.recording)?.length]);
  if (items.rows.some((row) => items.isCopy(row.recording))) columns.push(["copy of", (row) => items.named.get(row.recording)?.copy_of]);
  if (all.some((row) => row.form)) columns.push(["form", (row) => row.form, (row) => el("span", { class: "form" }, row.form)]);
  if (all.some((row) => row.status !== "ok")) columns.push(["status", (row) => words(row.status)]);
  if (all.some((row) => row.left_out)) columns.push(["left out", (row) => row.left_out]);
  const list = table(columns, all), plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  let texts;
  const textsOf = (rows) => rows.map((row) => plain(columns.map(([, value]) => (typeof value(row) === "string" ? value(row) : "")).join(" ")));
  const search = el("input", { type: "search", placeholder: "Search names and metadata", "aria-label": "Search", size: 32, oninput() {
    const wanted = plain(search.value).split(/\s+/);
    texts ??= textsOf(items.numbered);
    list.show((search.value.trim() ? items.numbered : all).filter((_, index) => wanted.every((word) => texts[index].includes(word))));
  } });
  const figures = [
    [all.length, "recordings"],
    [items.onTape.size && items.rows.length, "items"],
    [items.rows.filter((row) => items.isCopy(row.recording)).length, "copies"],
    minutes < 120 ? [Math.round(minutes), "minutes"] : [(minutes / 60).toFixed(1), "hours"],
    ...["singer", "work", "style"].map((key) => [distinct(items.numbered.map((row) => row[key])).length, `${key}s`]),
  ];
  const cautions = [...collection.warnings, ...all.flatMap((row) => row.warnings?.split("\n") ?? [])];
  return [
    el("h1", {}, collection.title),
    el("div", { class: "figures" }, figures.filter(([count]) => count > 0).map(([count, noun]) => el("div", {}, el("b", {}, count), noun))),
    findings(),
    cautions.length > 0 && el("details", { class: "card problem" },
      el("summary", {}, counted(cautions.length, "warning")), el("ul", {}, cautions.map((text) => el("li", {}, text)))),
    all.length ? [el("h2", {}, "Recordings"), el("div", { class: "tools" }, search), list] : note("The corpus holds no recordings."),
  ];
};

const PAPERS = [
  ["Motifs", "Gulati, Serrà, Ishwar and Serra (2014). Melodic pattern extraction in large collections of music recordings using time series mining techniques."],
  ["Phrases", "Kroher, Pikrakis and Díaz-Báñez (2018). Discovery of repeated melodic phrases in folk singing recordings."],
  ["Chroma patterns", "Kroher, Pikrakis, Moreno and Díaz-Báñez (2015). Discovery of repeated vocal patterns in polyphonic audio: a case study on flamenco music."],
  ["Queries", "Pikrakis, Kroher and Díaz-Báñez (2016). Detection of melodic patterns in automatic transcriptions of flamenco singing."],
  ["Singers and similarity", "Kroher (2013). The flamenco cante: automatic characterization of flamenco singing by analyzing audio recordings."],
];

VIEWS.about = () => {
  const settings = Object.entries(collection.settings).flatMap(([section, values]) =>
    values instanceof Object ? Object.entries(values).map(([key, value]) => [`${section}.${key}`, value]) : [[section, values]]);
  return [
    el("h1", {}, "About this run"),
    el("h2", {}, "Papers to cite"),
    table([["for", (row) => row[0]], ["paper", (row) => row[1]]], PAPERS),
    el("div", { class: "halves" },
      el("section", {}, el("h2", {}, "Settings"), table([["setting", (row) => row[0]], ["value", (row) => JSON.stringify(row[1]).replaceAll('"', "")]], settings)),
      el("section", {}, el("h2", {}, "Versions"), table([["program", (row) => row[0]], ["version", (row) => row[1]]], Object.entries(collection.versions)))),
  ];
};
