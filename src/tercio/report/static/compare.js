"use strict";
// Two performances or passages side by side.

const DIFFERS_SEMITONES = 1, DIFFERS_FOR_S = 0.25, SAME_KEY_SEMITONES = 0.15;
const wholeOf = (name) => [name, items.named.get(name)?.start_s ?? 0, items.named.get(name)?.end_s ?? byName.get(name).duration_s];
const comparison = (...places) => `#/compare/${places.flatMap(([name, start, end]) => [byName.get(name).id, start.toFixed(2), end.toFixed(2)]).join("/")}`;
const describePlace = ([name, start, end]) => `${items.at(name, start, end)}, ${clock(start, 1)} to ${clock(end, 1)}`;

/** The first such button that is pressed holds its place, on any page, and the second opens the comparison. */
const compareButton = (() => {
  const tray = document.getElementById("tray");
  let held = null;
  function hold(place) {
    held = place;
    tray.hidden = !held;
    tray.replaceChildren(...(held ? [`Choose what to compare with ${describePlace(held)} `, action("Cancel", () => hold(null))] : []));
  }
  return (placeOf, text = "⇄") => action(text, () => {
    const [first, place] = [held, placeOf()];
    hold(first ? null : place);
    if (first) location.hash = comparison(first, place);
  }, { class: text === "⇄" ? "play" : null, title: "Compare with another", "aria-label": text === "⇄" ? `Compare ${describePlace(placeOf())}` : null });
})();

/** Stretches of the first passage's time in which the two lie apart. */
function differences(gaps) {
  const stretches = [];
  gaps.forEach(([time, gap, rests], at) => {
    if (gap < DIFFERS_SEMITONES) return;
    if (gaps[at - 1]?.[1] >= DIFFERS_SEMITONES && gaps[at - 1][2] === rests) stretches.at(-1)[1] = time;
    else stretches.push([time, time]);
  });
  return stretches.filter(([start, end]) => end - start >= DIFFERS_FOR_S);
}

function comparisonPlot(passages, aligned) {
  const [first, second] = passages, [HEIGHT, LEFT] = [320, 36], duration = first.end - first.start;
  const width = Math.min(Math.max(Math.min(innerWidth, 1232) - 70, 28 * duration), 30000);
  const [low, high] = pitchRange([...sungPoints(first).pitches, ...sungPoints(second).pitches.map((pitch) => pitch - aligned.shift)]);
  const x = (time) => LEFT + ((time - first.start) / duration) * (width - LEFT), y = (midi) => (HEIGHT - 20) * (1 - (midi - low) / (high - low));
  const apart = differences(aligned.gaps), cursor = svg("line", { class: "cursor", y1: 0, y2: HEIGHT - 20, visibility: "hidden" });
  const lines = [
    contourPath(first, x, y, { mostPoints: width }),
    contourPath(second, (time) => x(aligned.toFirst(time)), (midi) => y(midi - aligned.shift), { mostPoints: width, isBroken: aligned.spansRest }),
  ].map((d, side) => svg("path", { class: "contour first", stroke: colour(side), d }));
  const step = [0.5, 1, 2, 5, 10, 30, 60].find((each) => (each / duration) * width > 70) ?? 300, ticks = [];
  for (let time = Math.ceil(first.start / step) * step; time < first.end; time += step) ticks.push(svg("text", { x: x(time), y: HEIGHT - 4 }, clock(time, step < 1 ? 1 : 0)));
  const plot = svg("svg", { viewBox: `0 0 ${width} ${HEIGHT}`, style: `width:${width}px;cursor:pointer`, role: "img", "aria-label": "The two contours" },
    apart.map(([start, end]) => svg("rect", { class: "differs", x: x(start), width: x(end) - x(start), height: HEIGHT - 20 })),
    pitchGrid(low, high, y, LEFT, width), ticks, [...lines].reverse(), cursor);
  const frame = el("div", { class: "scroll", tabindex: 0, "aria-label": "Comparison. Space plays, and X switches." }, plot);

  let side = 0, now = first.start; // in the first passage's time
  const halfway = (aligned.shift - 12 * Math.round(aligned.shift / 12)) / 2; // an octave apart is one key
  const isOneKey = Math.abs(2 * halfway) < SAME_KEY_SEMITONES;
  const inOneKey = el("input", { type: "checkbox", onchange: () => player.isPlaying() && play(side) });
  function play(newSide) {
    side = newSide;
    const { name, start, end } = passages[side], from = now <= first.start ? start : side ? aligned.toSecond(now) : now;
    player.play(name, start, end, { from, semitones: inOneKey.checked ? (side ? -halfway : halfway) : 0, button: buttons[side], ontime(time) {
      if (time !== null) now = newSide ? aligned.toFirst(time) : time;
      fill(cursor, { x1: x(now), x2: x(now), visibility: time === null ? "hidden" : "visible" }, []);
      if (time !== null && Math.abs(x(now) - frame.scrollLeft - frame.clientWidth / 2) > frame.clientWidth / 2) frame.scrollLeft = x(now) - 40;
      Object.assign(frame.dataset, { side: newSide, playhead: time ?? "" });
    }, onend: () => (now = first.start) });
  }
  const buttons = ["A", "B"].map((letter, own) => action([swatch(colour(own)), `Play ${letter}`], () => play(own)));
  plot.addEventListener("click", (event) => {
    now = first.start + ((event.clientX - plot.getBoundingClientRect().left - LEFT) / (width - LEFT)) * duration;
    play(side);
  });
  const node = el("div", { onkeydown(event) {
    if (event.key.toLowerCase() === "x" && !event.ctrlKey && !event.metaKey) play(1 - side);
    if (event.key === " " && event.target === frame) event.preventDefault(), player.isPlaying() ? player.stop() : play(side);
  } }, el("div", { class: "tools" }, buttons, action("Switch", () => play(1 - side)),
    !isOneKey && el("label", {}, inOneKey, " Play both in one key")), frame);
  const interval = Math.abs(aligned.shift) < SAME_KEY_SEMITONES ? "in the same key" : `${Math.abs(aligned.shift).toFixed(1)} semitones ${aligned.shift > 0 ? "higher" : "lower"}`;
  return [node, note(`B is sung ${interval}, and is drawn in the key and timing of A. `,
    `They lie a semitone or more apart in ${counted(apart.length, "place")}, shaded. Switch, or the key X, goes on from the same place in the other. `,
    !isOneKey && `For one key, each is moved ${Math.abs(halfway).toFixed(1)} semitones as on a turntable, so a recording's tempo changes by about ${Math.round(100 * (2 ** (Math.abs(halfway) / 12) - 1))}%, and it cannot be slowed down.`)];
}

function placePicker(letter, [name, start, end] = []) {
  name &&= items.at(name, start, end);
  const recording = el("input", { list: "names", value: name, required: "", size: 30, "aria-label": `Recording ${letter}`, onchange() {
    [from.value, to.value] = ["", ""];
    recording.setCustomValidity(byName.get(recording.value)?.duration_s ? "" : "Choose a recording of this report.");
  } });
  const [from, to] = [[start, "from"], [end, "to"]].map(([value, word]) => secondsInput(`${letter} ${word}, in seconds`, value, word));
  const node = el("div", { class: "tools" }, el("b", {}, swatch(colour(letter === "B" ? 1 : 0)), letter), recording, from, to,
    name && [el("a", { href: address(name, start, end) }, "Open"), el("span", { class: "soft" }, credit(name))]);
  return { node, place: () => [recording.value, Number(from.value || wholeOf(recording.value)[1]), Number(to.value) || wholeOf(recording.value)[2]] };
}

VIEWS.compare = async (...parts) => {
  const places = [parts.slice(0, 3), parts.slice(3, 6)].map(([id, start, end]) => {
    const recording = collection.recordings.find((row) => row.id === id && row.duration_s);
    return recording && Number(end) > Number(start) ? [recording.recording, Math.max(Number(start), 0), Math.min(Number(end), recording.duration_s)] : undefined;
  });
  const pickers = places.map((place, side) => placePicker("AB"[side], place));
  const form = el("form", { onsubmit(event) {
    event.preventDefault();
    location.hash = comparison(...pickers.map((picker) => picker.place()));
  } }, pickers.map((picker) => picker.node), el("div", { class: "tools" }, el("button", {}, "Compare")),
  el("datalist", { id: "names" }, items.numbered.filter((row) => row.duration_s).map((row) => el("option", { value: row.recording }))));
  let content = note("Choose two recordings, or press ⇄ beside any two passages on the other pages.");
  if (places.every(Boolean)) {
    const passages = await Promise.all(places.map((place) => passageOf(...place))), aligned = align(...passages, 1500);
    content = aligned ? comparisonPlot(passages, aligned) : problem("One of the two has no singing to compare.");
  }
  return [el("h1", {}, "Compare"), form, content];
};
