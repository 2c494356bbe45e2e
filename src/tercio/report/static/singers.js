"use strict";
// How far the predictions can be trusted, the predictions themselves, the groups of voices, and vibrato.

const MARKS = ["M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0", "M-4 -4h8v8h-8z", "M0 -5.5l5 9h-10z", "M0 -5.5l5.5 5.5l-5.5 5.5l-5.5 -5.5z", "M0 5.5l5 -9h-10z"];

function vibratoPlot(points) {
  const singers = distinct(points.map(([name]) => byName.get(name).singer)).sort();
  const step = extent(points.map((point) => point[2]))[1] > 100 ? 40 : 20, top = Math.ceil(extent(points.map((point) => point[2]))[1] / step) * step;
  const x = (rate) => 50 + ((rate - 3.8) / 4.4) * 460, y = (depth) => 290 - (depth / top) * 275;
  const mark = (index, transform) => svg("path", { d: MARKS[Math.max(index, 0) % MARKS.length], fill: index < 0 ? "#aaa" : colour(index), opacity: 0.85, transform });
  const depths = Array.from({ length: top / step + 1 }, (_, index) => index * step);
  return el("div", { class: "card" },
    svg("svg", { viewBox: "0 0 520 330", role: "group", "aria-label": "Vibrato rate against depth" },
      depths.map((depth) => [svg("line", { class: "grid", x1: 50, x2: 510, y1: y(depth), y2: y(depth) }), svg("text", { x: 44, y: y(depth) + 4, "text-anchor": "end" }, depth)]),
      [4, 5, 6, 7, 8].map((rate) => svg("text", { x: x(rate), y: 306, "text-anchor": "middle" }, rate)),
      svg("text", { x: 280, y: 325, "text-anchor": "middle" }, "rate (Hz)"),
      svg("text", { transform: "translate(12 150) rotate(-90)", "text-anchor": "middle" }, "depth (± cents)"),
      points.map(([name, rate, depth]) => svg("a", { href: address(name), tabindex: -1 },
        svg("title", {}, `${name}: ${rate.toFixed(1)} Hz, ${depth.toFixed(0)} cents`), mark(singers.indexOf(byName.get(name).singer), `translate(${x(rate)} ${y(depth)})`)))),
    el("div", { class: "tools" }, singers.slice(0, 40).map((singer, index) => el("span", { style: "margin-right:.5rem" },
      svg("svg", { viewBox: "-6 -6 12 12", style: "display:inline;width:12px" }, mark(index)), ` ${singer}`))));
}

function confusionMatrix(predictions) {
  const oncePerTake = new Map(predictions.filter((row) => row.singer).reverse().map((row) => [items.takeOf(row.recording), row]));
  const known = [...oncePerTake.values()], singers = distinct(known.map((row) => row.singer)).sort();
  const line = (singer) => {
    const own = known.filter((row) => row.singer === singer);
    return el("tr", {}, el("th", { scope: "row", title: singer }, shorten(singer, 18)), singers.map((guess) => {
      const count = own.filter((row) => row.predicted === guess).length;
      return el("td", { style: `background:rgb(${guess === singer ? "86 180 233" : "230 159 0"} / ${count && 0.2 + (0.7 * count) / own.length})` }, count || "");
    }));
  };
  return el("div", { class: "scroll" }, el("table", { class: "confusion" },
    el("tr", {}, el("td"), singers.map((singer) => el("th", { scope: "col", title: singer }, el("span", {}, shorten(singer, 18))))), singers.map(line)));
}

const KEPT_APART = {
  album: "its album", year: "its year", date: "its date", folder: "its folder",
  background: "the recordings whose background sounds like it", work: "its work, but with the rest of its session",
  recording: "itself, but with the rest of its session",
};
const percent = (share) => `${Math.round(100 * share)}%`;

function trustCard(predictions, { folds_by: foldsBy, trust, cautions }) {
  const tests = predictions.filter((row) => row.in_accuracy), right = tests.filter((row) => row.predicted === row.singer);
  const folds = Object.entries(foldsBy).map(([by, count]) => `${KEPT_APART[by]} (${counted(count, items.noun)})`);
  return el("div", { class: "card" },
    tests.length > 0 && [
      el("p", {}, el("strong", {}, `Accuracy ${(right.length / tests.length).toFixed(2)}`),
        `: ${right.length} of ${counted(tests.length, `catalogued ${items.noun}`)}. Each was predicted without ${folds.join("; or ")}.`),
      el("p", {}, `${percent(trust.named)} of them were named without doubt`,
        trust.named > 0 && `, and ${percent(trust.accuracy_when_named)} of those rightly`, ". ",
        "strangers_let_in" in trust && `When a singer was left out altogether, ${percent(trust.strangers_let_in)} of their ${items.noun}s passed for someone known.`)],
    cautions.map((caution) => el("p", {}, el("strong", {}, "Warning. "), caution)));
}

function predictionTable(predictions) {
  const remark = (row) => (row.doubtful ? "doubtful" : !row.singer ? "new" : row.singer !== row.predicted ? "check the catalogue" : "");
  const answer = (row) => (row.none_of_these ? `none of these (nearest: ${row.predicted})` : row.predicted);
  const urgency = (row) => (!remark(row) ? 0 : row.doubtful ? 1 : 2);
  return table([
    [items.noun, (row) => row.recording, (row) => [link(row.recording), " ", softly(items.copyMark(row.recording))]], ["catalogued", (row) => row.singer], ["session", (row) => row.session],
    ["predicted", answer], ["probability", (row) => row.probability, (row) => (row.none_of_these ? "" : row.probability.toFixed(2))], ["remark", remark],
  ], [...predictions].sort((a, b) => urgency(b) - urgency(a)));
}

function voiceTable(voices) {
  const recording = (title, key) => [title, (row) => row[key], (row) => row[key] && [link(row[key]), " ", softly(items.copyMark(row[key]))]];
  return table([
    ["voice", (row) => row.voice ?? Infinity, (row) => row.voice ?? "alone"], recording(items.noun, "recording"),
    ["catalogued", (row) => byName.get(row.recording).singer],
    recording("nearest", "nearest"), recording("second", "second_nearest"), recording("third", "third_nearest"),
  ], [...voices].sort((a, b) => (a.voice ?? voices.length) - (b.voice ?? voices.length)));
}

VIEWS.singers = async () => {
  const { vibrato, predictions, voices, ...facts } = await load("singers");
  return [
    el("h1", {}, "Singers"),
    predictions.length > 0 && trustCard(predictions, facts),
    el("div", { class: "halves" },
      vibrato.length > 0 && el("section", {}, el("h2", {}, "Vibrato"), note(`A mark for each ${items.noun}.`), vibratoPlot(vibrato)),
      predictions.length > 0 && el("section", {}, el("h2", {}, "Who is taken for whom"),
        note(`Catalogued singers down the side; along the top, the nearest singer when the ${items.noun} was held out.`), confusionMatrix(predictions))),
    el("h2", {}, "Predictions"),
    predictions.length === 0 ? note("Name at least two singers in metadata.csv, each with two or more recordings, to have the rest identified.") : [
      note("A probability supposes that the singer is one of those catalogued. Listen before you copy a name."), predictionTable(predictions)],
    voices.length > 0 && [
      el("h2", {}, "Voices"),
      note("Grouped by timbre and manner, without the catalogue. One singer may fill several groups, and singers on one record may share one."),
      voiceTable(voices)],
  ];
};
