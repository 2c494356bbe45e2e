"use strict";
// Queries, and how the notes of each hit line up with them.

function alignmentPlot(query, hit) {
  const [WIDTH, HEIGHT, LEFT] = [360, 130, 32];
  const asked = query.notes.map(([onset, offset, midi]) => [onset, offset, midi + hit.transposition]);
  const [low, high] = extent([...asked, ...hit.notes].map((each) => each[2])).map((pitch, side) => pitch + (side ? 1.5 : -1.5));
  const y = (midi) => HEIGHT * (1 - (midi - low) / (high - low));
  // The hit is stretched so that its first and last aligned notes meet the query's.
  const [first, last] = [0, -1].map((at) => [asked[hit.query_notes.at(at)][0], hit.notes[hit.recording_notes.at(at)][0]]);
  const warp = (time) => first[0] + ((time - first[1]) * (last[0] - first[0])) / (last[1] - first[1]);
  const sung = hit.notes.map(([onset, offset, midi]) => [warp(onset), warp(offset), midi]);
  const x = (time) => LEFT + ((time - asked[0][0]) / (Math.max(asked.at(-1)[1], sung.at(-1)[1]) - asked[0][0])) * (WIDTH - LEFT);
  const bars = (notes, matched, fill, rise) => notes.map(([onset, offset, midi], index) => svg("rect", {
    x: x(onset), y: y(midi) - rise, width: Math.max(x(offset) - x(onset) - 1, 1), height: 4, fill, opacity: matched.includes(index) ? 1 : 0.3,
  }));
  const ties = hit.query_notes.map((ours, at) => {
    const [a, b] = [asked[ours], sung[hit.recording_notes[at]]];
    return svg("line", { x1: x(a[0]), y1: y(a[2]) - 3, x2: x(b[0]), y2: y(b[2]) + 3, stroke: "#22201d" });
  });
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The notes of the query and of the hit" },
    pitchGrid(low, high, y, LEFT, WIDTH), bars(asked, hit.query_notes, colour(0), 5), bars(sung, hit.recording_notes, colour(1), -1), ties);
}

function hitCards(query) {
  const card = (hit) => {
    const place = [hit.recording, hit.start_s, hit.end_s];
    const item = byName.has(hit.item) ? hit.item : hit.recording;
    const shift = `${hit.transposition >= 0 ? "+" : "−"}${Math.abs(hit.transposition).toFixed(1)} semitones`;
    return el("article", { class: "card" },
      el("h3", {}, `${hit.rank}. `, link(item, hit.start_s, hit.end_s)),
      note(player.button(...place), " ", compareButton(() => place), ` score ${hit.score.toFixed(2)} · ${shift}`, el("br"), credit(item)),
      alignmentPlot(query, hit));
  };
  return [
    note(swatch(colour(0)), "The query, moved to the key of the hit.  ", swatch(colour(1)), "What is sung. Pale notes have no partner."),
    el("div", { class: "cards" }, query.hits.filter((hit) => byName.has(hit.recording)).map(card)),
  ];
}

VIEWS.queries = async (number = "0") => {
  const queries = await load("queries"), query = queries[number] ?? queries[0];
  const picker = choice("Query", queries.map((each, index) => [index, each.name]), (value) => (location.hash = `#/queries/${value}`));
  picker.value = queries.indexOf(query);
  const hear = action("▶ Hear the query", () => player.playNotes(query.name, query.notes, { button: hear }));
  return [
    el("h1", {}, "Queries"),
    el("div", { class: "tools" }, picker, query.notes && hear, query.work && `work: ${query.work}`),
    query.error ? problem(query.error) : hitCards(query),
  ];
};
