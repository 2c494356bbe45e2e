"use strict";
// Tunes: the performances of one melody, drawn over one another.

function tuneCard(tune) {
  const [WIDTH, HEIGHT, LEFT] = [560, 170, 32], [typical] = tune.performances;
  const [low, high] = pitchRange(tune.performances.flatMap((each) => each.cents.filter(Boolean).map((cents) => cents / 100)));
  const y = (midi) => (HEIGHT - 4) * (1 - (midi - low) / (high - low));
  const paths = tune.performances.map(({ cents }, index) => svg("path", {
    class: index ? "contour" : "contour first", stroke: colour(index),
    d: contourPath({ data: { cents, step_s: 1 }, start: 0, end: cents.length }, (at) => LEFT + (at / (cents.length - 1)) * (WIDTH - LEFT), y),
  }));
  const catalogue = ({ work, predicted_work: guess, probability, is_suspect: isSuspect }) => {
    const suggestion = guess && `${guess} (${Math.round(100 * probability)}%)`;
    if (isSuspect) return el("span", { class: "verdict rejected" }, `catalogued as ${work}, but sounds like ${suggestion}`);
    return work ? work !== tune.work && `catalogued as ${work}` : suggestion && `suggested: ${suggestion}`;
  };
  const row = (performance, index) => {
    const { recording: name } = performance, whole = wholeOf(name), light = (time) => paths[index].classList.toggle("lit", time !== null);
    return el("li", {}, player.button(...whole, { text: "▶", ontime: light }), swatch(items.isCopy(name) ? "none" : colour(index)), link(name),
      el("span", { class: "grows soft" }, [byName.get(name).singer, catalogue(performance), items.copyMark(name)].filter(Boolean).map((each, at) => [at > 0 && " · ", each])),
      index ? el("a", { href: comparison(wholeOf(typical.recording), whole), "aria-label": `Compare ${name} with the most typical` }, "compare") : el("span", { class: "soft" }, "most typical"));
  };
  const takes = tune.performances.filter((each) => !items.isCopy(each.recording)), singers = distinct(takes.map((each) => byName.get(each.recording).singer)).length;
  return el("article", { class: "card" },
    el("h3", {}, [`Tune ${tune.tune}`, tune.work].filter(Boolean).join(": ")),
    note([counted(takes.length, "performance"), singers > 0 && counted(singers, "singer")].filter(Boolean).join(" · ")),
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Contours of tune ${tune.tune}` }, pitchGrid(low, high, y, LEFT, WIDTH), [...paths].reverse()),
    el("ul", { class: "places" }, tune.performances.map(row)));
}

VIEWS.tunes = async (only) => {
  const tunes = await load("tunes"), cards = el("div", { class: "cards wide" }), more = pager(cards, 12, tuneCard);
  const takes = (rows) => rows.filter((row) => !items.isCopy(row.recording)).length;
  const alone = takes(items.rows) - tunes.reduce((sum, tune) => sum + takes(tune.performances), 0);
  more.show(tunes.filter((tune) => !only || String(tune.tune) === only));
  return [
    el("h1", {}, "Tunes"),
    note(`${counted(tunes.length, "tune")} with more than one performance, found from the melodies without the catalogue. ${counted(alone, items.noun)} ${alone === 1 ? "stands" : "stand"} alone. `,
      "Performances are drawn in the key and timing of the most typical one, in bold."),
    only && el("div", { class: "tools" }, el("a", { href: "#/tunes" }, "All tunes")), cards, el("div", { class: "tools" }, more),
  ];
};
