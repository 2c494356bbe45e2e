"use strict";
// Motif families, with their occurrences laid over one another.

function familyCard(family) {
  const [WIDTH, HEIGHT, LEFT] = [360, 150, 32], names = distinct(family.places.map((place) => place[0]));
  const pitches = family.places.flatMap((place) => place[3]).filter(Boolean).sort((a, b) => a - b);
  const [low, high] = [0.03, 0.97].map((share, side) => pitches[Math.floor(share * pitches.length)] / 100 + (side ? 2 : -2));
  const x = (share) => LEFT + share * (WIDTH - LEFT), y = (midi) => (HEIGHT - 4) * (1 - (midi - low) / (high - low));
  const paths = family.places.map(([name, , , cents], index) => svg("path", {
    class: index ? "contour" : "contour first", stroke: colour(names.indexOf(name)),
    d: cents.map((value, at) => (value ? `${cents[at - 1] && Math.abs(value - cents[at - 1]) < 800 ? "L" : "M"}${x(at / (cents.length - 1)).toFixed(1)} ${y(value / 100).toFixed(1)}` : "")).join(""),
  }));
  const cursor = svg("line", { class: "cursor", y1: 0, y2: HEIGHT, visibility: "hidden" });
  const buttons = family.places.map(([name, start, end], index) => player.button(name, start, end, { ontime(time) {
    const at = x(((time ?? start) - start) / (end - start));
    paths[index].classList.toggle("lit", time !== null);
    fill(cursor, { x1: at, x2: at, visibility: time === null ? "hidden" : "visible" }, []);
  } }));
  const rows = names.map((name, index) => {
    const own = family.places.map((place, at) => [place, buttons[at]]).filter(([place]) => place[0] === name);
    const place = (start, end) => el("a", { href: address(name, start, end), title: "Show in the recording", "aria-label": `Show ${clock(start)} in ${name}` }, "↗");
    return el("li", {}, el("span", { style: "flex-basis:100%" }, swatch(colour(index)), link(name, own[0][0][1], own[0][0][2])),
      own.map(([[, start, end], button]) => el("span", {}, button, place(start, end))));
  });
  const typical = ["style", "work", "singer"].filter((key) => family[`${key}_distinctiveness`] >= 0.5).map((key) => `${key} ${family[key]}`);
  const counts = [counted(family.occurrences, "time"), counted(family.recordings, "recording"), family.singers > 1 && counted(family.singers, "singer")];
  return el("article", { class: "card" },
    el("h3", {}, `Motif ${family.motif}`),
    note([`${family.duration_s.toFixed(1)} s`, ...counts, typical.length && `typical of ${typical.join(", ")}`].filter(Boolean).join(" · ")),
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Contours of motif ${family.motif}` }, pitchGrid(low, high, y, LEFT, WIDTH), [...paths].reverse(), cursor),
    el("ul", { class: "places" }, rows));
}

VIEWS.motifs = async (only) => {
  const { total, families } = await load("motifs"), cards = el("div", { class: "cards" }), more = pager(cards, 24, familyCard);
  const wanted = { style: "", singer: "" }, empty = note();
  function show() {
    const fits = ([name]) => Object.entries(wanted).every(([key, value]) => !value || byName.get(name)[key] === value);
    const shown = families.filter((family) => (!only || String(family.motif) === only) && family.places.some(fits));
    empty.textContent = shown.length ? "" : `None among the first ${families.length} families; the export folder has all of them.`;
    more.show(shown);
  }
  const filters = Object.keys(wanted).map((key) => {
    const values = distinct(collection.recordings.map((row) => row[key])).sort();
    return values.length > 1 && choice(key, [["", `Every ${key}`], ...values.map((value) => [value, value])], (value) => {
      wanted[key] = value;
      show();
    });
  });
  show();
  return [
    el("h1", {}, "Motifs"),
    note(`${total > families.length ? `The first ${families.length} of ` : ""}${total.toLocaleString("en")} families, ranked by shape, closeness and how widely they are sung. `,
      "Occurrences are drawn in the key and timing of the bold one."),
    el("div", { class: "tools" }, only ? el("a", { href: "#/motifs" }, "All motifs") : filters), empty, cards, el("div", { class: "tools" }, more),
  ];
};
