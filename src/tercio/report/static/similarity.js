"use strict";
// The tree of the collection, and beside it the distances in the same order.

function treeLayout(count, joins) {
  const depth = new Array(count + joins.length).fill(0), row = [], order = [], waiting = [depth.length - 1];
  while (waiting.length) {
    const node = waiting.pop();
    if (node < count) row[node] = order.push(node) - 1;
    else {
      const [a, toA, b, toB] = joins[node - count];
      [depth[a], depth[b]] = [depth[node] + toA, depth[node] + toB];
      waiting.push(b, a);
    }
  }
  joins.forEach(([a, , b], index) => (row[count + index] = (row[a] + row[b]) / 2));
  return { depth, row, order };
}

function treePlot(names, joins, { depth, row }) {
  const deepest = extent(depth)[1] || 1, x = (node) => 6 + (depth[node] / deepest) * 200, y = (node) => 14 + row[node] * (names.length > 15 ? 18 : 34);
  const works = distinct(names.map((name) => byName.get(name).work));
  const branches = joins.map(([a, , b], index) => `M${x(a)} ${y(a)}H${x(names.length + index)}V${y(b)}H${x(b)}`);
  return svg("svg", { viewBox: `0 0 520 ${extent(names.map((_, leaf) => y(leaf)))[1] + 14}`, role: "group", "aria-label": "Tree" },
    svg("path", { d: branches.join(""), fill: "none", stroke: "#6a645c" }),
    names.map((name, leaf) => {
      const work = byName.get(name).work;
      return svg("a", { href: address(name) }, svg("title", {}, work ? `${name} (${work})` : name),
        svg("circle", { cx: x(leaf), cy: y(leaf), r: 4, fill: work ? colour(works.indexOf(work)) : UNLABELLED }),
        svg("text", { x: x(leaf) + 9, y: y(leaf) + 4, style: "fill:#22201d" }, shorten([name, work, byName.get(name).singer].filter(Boolean).join(" · "), 50)));
    }));
}

function heatMap(names, order, measures) {
  const size = order.length, canvas = el("canvas", { width: size, height: size, role: "img", "aria-label": "Distances", style: "image-rendering:pixelated" });
  const caption = note("Point at a cell to see its pair, and click to compare them.");
  let matrix;
  function draw(measure) {
    matrix = measures[measure];
    const [low, high] = extent(matrix.flatMap((line, a) => line.filter((value, b) => a !== b && value >= 0))), pen = canvas.getContext("2d");
    order.forEach((a, top) => order.forEach((b, left) => {
      const far = a === b ? 0 : 0.15 + (0.85 * (matrix[a][b] - low)) / (high - low || 1);
      pen.fillStyle = matrix[a][b] < 0 ? "#ccc" : `hsl(203 70% ${18 + 79 * far}%)`;
      pen.fillRect(left, top, 1, 1);
    }));
  }
  const pairAt = (event) => [event.offsetY, event.offsetX].map((at) => order[Math.min(Math.max(Math.floor((at / canvas.clientWidth) * size), 0), size - 1)]);
  canvas.onpointermove = (event) => {
    const [a, b] = pairAt(event);
    caption.textContent = `${names[a]} and ${names[b]}: ${matrix[a][b] < 0 ? "not measured" : matrix[a][b].toFixed(3)}`;
  };
  canvas.onclick = (event) => (location.hash = comparison(...pairAt(event).map((at) => wholeOf(names[at]))));
  draw("melodic");
  return el("div", { class: "card" }, el("div", { class: "tools" }, choice("Measure", Object.keys(measures).map((name) => [name, words(name)]), draw)), canvas, caption);
}

VIEWS.similarity = async () => {
  const { names, joins, measures, closest } = await load("similarity");
  if (closest) {
    const side = (key) => [items.noun, (row) => row[key], (row) => [link(row[key]), " ", el("span", { class: "soft" }, credit(row[key]))]];
    const compare = ["", () => "", (row) => el("a", { href: comparison(wholeOf(row.recording_a), wholeOf(row.recording_b)) }, "compare")];
    return [el("h1", {}, "Similarity"), note("The collection is too large for a tree. These are its closest pairs."),
      table([side("recording_a"), side("recording_b"), ["melodic distance", (row) => row.distance, (row) => row.distance.toFixed(3)], compare], closest)];
  }
  const layout = treeLayout(names.length, joins);
  return [
    el("h1", {}, "Similarity"),
    el("div", { class: "halves" },
      el("section", {}, el("h2", {}, "Tree of tunes"), note("Neighbour joining on melodic distance, coloured by work."), el("div", { class: "card" }, treePlot(names, joins, layout))),
      el("section", {}, el("h2", {}, "Distances"), note("Rows and columns in the order of the tree. Darker is more alike."), heatMap(names, layout.order, measures))),
  ];
};
