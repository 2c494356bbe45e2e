"use strict";
// Vibrato, the confusion matrix and the predictions.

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
  const known = predictions.filter((row) => row.singer), singers = distinct(known.map((row) => row.singer)).sort();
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

VIEWS.singers = async () => {
  const { vibrato, predictions } = await load("singers");
  const remark = (row) => (row.doubtful ? "doubtful" : !row.singer ? "new" : row.singer !== row.predicted ? "check the catalogue" : "");
  return [
    el("h1", {}, "Singers"),
    el("div", { class: "halves" },
      vibrato.length > 0 && el("section", {}, el("h2", {}, "Vibrato"), note("A mark for each recording."), vibratoPlot(vibrato)),
      predictions.length > 0 && el("section", {}, el("h2", {}, "Who is taken for whom"),
        note("Catalogued singers down the side; along the top, predictions made without that album or work."), confusionMatrix(predictions))),
    el("h2", {}, "Predictions"),
    predictions.length === 0 ? note("Name at least two singers in metadata.csv, each with two or more recordings, to have the rest identified.") : table([
      ["recording", (row) => row.recording, (row) => link(row.recording)], ["catalogued", (row) => row.singer], ["predicted", (row) => row.predicted],
      ["probability", (row) => row.probability, (row) => row.probability.toFixed(2)], ["remark", remark],
    ], [...predictions].sort((a, b) => Boolean(remark(b)) - Boolean(remark(a)))),
  ];
};
