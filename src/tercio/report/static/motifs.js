"use strict";
// Motif families, with their occurrences laid over one another.

const MOST_DRAWN = 16; // occurrences of a family; each needs its recording's pitch to be loaded
const MOST_LISTED = 30; // before the rest are asked for

/** The contours come from the recordings' own data, so the plot is filled when that has arrived. */
function familyPlot(family, names) {
  const [WIDTH, HEIGHT, LEFT] = [360, 150, 32], [, start, end] = family.places[0];
  const plot = svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Contours of motif ${family.motif}` });
  const cursor = svg("line", { class: "cursor", y1: 0, y2: HEIGHT, visibility: "hidden" }), x = (time) => LEFT + ((time - start) / (end - start)) * (WIDTH - LEFT);
  let drawn = [];
  Promise.all(family.places.slice(0, Math.min(MOST_DRAWN, family.occurrences)).map(([name, from, to]) => passageOf(items.at(name, from, to), from, to))).then((passages) => {
    const [low, high] = pitchRange(sungPoints(passages[0]).pitches), y = (midi) => (HEIGHT - 4) * (1 - (midi - low) / (high - low));
    drawn = passages.map((passage, index) => {
      const { shift, toFirst, spansRest } = (index && align(passages[0], passage, 100)) || { shift: 0, toFirst: (time) => time };
      const d = contourPath(passage, (time) => x(toFirst(time)), (midi) => y(midi - shift), { isBroken: spansRest });
      return { toFirst, path: svg("path", { class: index ? "contour" : "contour first", stroke: colour(names.indexOf(passage.name)), d }) };
    });
    fill(plot, {}, [pitchGrid(low, high, y, LEFT, WIDTH), drawn.map((each) => each.path).reverse(), cursor]);
  });
  function follow(index, time) {
    const isShown = time !== null && index < drawn.length, at = isShown ? x(drawn[index].toFirst(time)) : 0;
    drawn[index]?.path.classList.toggle("lit", isShown);
    fill(cursor, { x1: at, x2: at, visibility: isShown ? "visible" : "hidden" }, []);
  }
  return { plot, follow };
}

/** A family far down the list is loaded when it is shown. */
function familyCard(family) {
  if (!family.places) {
    const waiting = el("article", { class: "card" }, el("h3", {}, motifTitle(family.motif)));
    load(family.file).then((whole) => waiting.replaceWith(familyCard(whole[family.motif])), (error) => waiting.append(problem(error.message)));
    return waiting;
  }
  const places = family.places.map((place) => place.slice(0, 3)), names = distinct(places.map((place) => items.at(...place)));
  const { plot, follow } = familyPlot(family, names), list = el("ul", { class: "places occurrences" });
  const more = pager(list, MOST_LISTED, (place) => {
    const [, start, end] = place, name = items.at(...place), index = places.indexOf(place);
    return el("li", {}, player.button(name, start, end, { ontime: (time) => follow(index, time) }), compareButton(() => place),
      el("span", { class: "grows" }, items.isCopy(name) ? el("span", { class: "soft" }, "copy: ") : swatch(colour(names.indexOf(name))), el("a", { href: address(name, start, end), title: [`Show in the recording ${name}`, credit(name)].filter(Boolean).join("\n") }, name)),
      judgeInFamily("occurrence", place, family, { subject: describePlace(place) }));
  });
  more.show(places);
  const typical = ["style", "work", "singer"].filter((key) => family[`${key}_distinctiveness`] >= 0.5).map((key) => `${key} ${family[key]}`);
  const counts = [counted(family.occurrences, "time"), items.spread(family), family.singers > 1 && counted(family.singers, "singer")];
  const title = el("h3", {}, motifTitle(family.motif)), retitle = () => title.replaceChildren(motifTitle(family.motif));
  return el("article", { class: "card" }, title,
    note([`${family.duration_s.toFixed(1)} s`, ...counts, typical.length && `typical of ${typical.join(", ")}`].filter(Boolean).join(" · ")),
    judgeInFamily("family", places[0], family, { subject: `motif ${family.motif}`, onsaved: retitle }),
    plot, list, more);
}

VIEWS.motifs = async (only) => {
  const { total, families } = await load("motifs"), cards = el("div", { class: "cards" }), more = pager(cards, 18, familyCard);
  const wanted = { singer: "", work: "", style: "", recording: "" }, count = el("span", { class: "note", role: "status" });
  const verdictOf = (family) => judgements.ofFamily(family.motif)?.verdict ?? "undecided";
  const sungIn = (family) => family.sung_in?.map((number) => items.numbered[number]) ?? family.places.map(([name]) => byName.get(name));
  let verdict = "";
  function show() {
    const fits = (row) => Object.entries(wanted).every(([key, value]) => !value || (key === "recording" ? items.fileOf(row.recording) : row[key]) === value);
    const shown = families.filter((family) => (only ? String(family.motif) === only : sungIn(family).some(fits) && (!verdict || verdictOf(family) === verdict)));
    count.textContent = shown.length === total ? "" : `${shown.length.toLocaleString("en")} of them`;
    more.show(shown);
  }
  const filters = Object.keys(wanted).map((key) => {
    const values = distinct((key === "recording" ? collection.recordings : items.rows).map((row) => row[key])).sort();
    return values.length > 1 && choice(key, [["", `Every ${key}`], ...values.map((value) => [value, shorten(value, 50)])], (value) => {
      wanted[key] = value;
      show();
    });
  });
  if (hasServer || judgements.rows.length) {
    filters.push(choice("verdict", [["", "Any verdict"], ...["accepted", "rejected", "undecided"].map((each) => [each, each])], (value) => {
      verdict = value;
      show();
    }));
  }
  show();
  const lost = judgements.rows.filter((row) => row.kind && row.kind !== "match" && row.motif === null);
  return [
    el("h1", {}, "Motifs"),
    note(`${total.toLocaleString("en")} ${total === 1 ? "family" : "families"}, ranked by shape, closeness and how widely they are sung. `,
      "Occurrences are drawn in the key and timing of the bold one."),
    hasServer && note("Names and verdicts are saved at once in judgements.csv. ",
      el("b", {}, "The files in export/ and tables/ take them up only when you next run tercio run"), ", which redoes no analysis for them."),
    judgements.problems(),
    lost.length > 0 && el("details", { class: "card problem" }, el("summary", {}, `${counted(lost.length, "judgement")} of yours where no motif is found now`),
      el("ul", {}, lost.map((row) => el("li", {}, `${describePlace([row.recording, row.start_s, row.end_s])}: ${[row.verdict, row.name].filter(Boolean).join(", ")}`)))),
    el("div", { class: "tools" }, only ? el("a", { href: "#/motifs" }, "All motifs") : filters, count), cards, el("div", { class: "tools" }, more),
  ];
};
