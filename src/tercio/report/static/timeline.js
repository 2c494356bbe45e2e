"use strict";
// A recording's pitch, notes and labelled spans on a canvas that zooms and pans.

const LAYER_TITLES = {
  items: "items", doubtful_cuts: "cuts in doubt", reference_items: "items, ref.",
  activity: "heard", sung: "sung", reference_vocal: "sung, ref.",
  sections: "sections", stanzas: "stanzas", phrases: "phrases", parts: "parts", reference_phrases: "phrases, ref.",
  chroma_patterns: "chroma", motifs: "motifs", reference_motifs: "motifs, ref.",
};
const ACTIVITY_COLOURS = { singing: "#f0d9a8", speech: "#cfb7d9", instrument: "#b5d6c6" };

function labelColours(spans) {
  const labels = distinct(spans.map((span) => span[2]));
  return (label) => (label === null ? UNLABELLED : colour(labels.indexOf(label)));
}

/** Boxes for the spans of every layer, each on the first row where it overlaps nothing. */
function layOut(layers, top) {
  const boxes = [], titles = [];
  for (const [name, title] of Object.entries(LAYER_TITLES).filter(([name]) => layers[name])) {
    const fillOf = name === "activity" ? (kind) => ACTIVITY_COLOURS[kind] : labelColours(layers[name]), ends = [], height = title.startsWith("sung") ? 10 : 19;
    for (const [start, end, label] of layers[name]) {
      let row = ends.findIndex((last) => last <= start + 0.2);
      if (row < 0) row = ends.length;
      ends[row] = end;
      boxes.push({ start, end, label, title, height, y: top + row * (height + 2), fill: height === 10 ? "#8f887c" : fillOf(label) });
    }
    titles.push([title, top + height / 2]);
    top += ends.length * (height + 2) + 7;
  }
  return { boxes, titles, bottom: top };
}

/** marked is the passage that is selected at first. onselect is told when the user has selected another. */
function timeline(recording, data, marked, onselect) {
  const LEFT = 84, PLOT = 290, duration = Math.max(recording.duration_s, data.notes.at(-1)?.[1] ?? 0, 0.5);
  const { boxes, titles, bottom } = layOut(data.layers, PLOT + 28);
  const canvas = el("canvas", { tabindex: 0, role: "img", style: `height:${bottom}px`, "aria-label": "Timeline. Space plays, arrows move, plus and minus zoom, square brackets select." });
  const slider = el("input", { type: "range", min: 0, step: "any", "aria-label": "Position", style: "flex:1;padding:0", oninput: () => view(Number(slider.value), span) });
  const sung = Int16Array.from(data.fitted_cents.filter(Boolean)).sort(), pen = canvas.getContext("2d");
  const [low, high] = [0.003, 0.997].map((share, side) => (sung[Math.floor(share * sung.length)] ?? 6000) / 100 + (side ? 2 : -2));
  let from = 0, span = 0, playhead = null, drag = null;
  const width = () => Math.max(canvas.clientWidth - LEFT, 1), x = (time) => LEFT + ((time - from) / span) * width();
  const y = (midi) => PLOT * (1 - (midi - low) / (high - low)), timeAt = (offset) => from + ((offset - LEFT) / width()) * span;

  const drawSpectrogram = spectrogramOf(recording, () => draw());
  const shown = el("input", { type: "checkbox", checked: timeline.hidesSpectrogram ? null : "", onchange() {
    timeline.hidesSpectrogram = !shown.checked;
    draw();
  } });

  function drawAxes() {
    pen.fillStyle = "#6a645c";
    pen.strokeStyle = "#ece7dd";
    pen.textAlign = "right";
    for (let midi = Math.max(Math.ceil(low + 0.5), 0); midi < high - 0.5; midi += Math.ceil((high - low) / 16)) {
      pen.strokeRect(LEFT, y(midi), width(), 0);
      pen.fillText(noteName(midi), LEFT - 8, y(midi));
    }
    for (const [title, middle] of titles) pen.fillText(title, LEFT - 8, middle);
    pen.textAlign = "left";
    const step = [0.5, 1, 2, 5, 10, 30, 60, 300, 600, 1800].find((each) => (each / span) * width() > 60) ?? 7200;
    for (let time = Math.ceil(from / step) * step; time < from + span; time += step) {
      pen.strokeRect(x(time), 0, 0, PLOT + 18);
      pen.fillText(clock(time, step < 1 ? 1 : 0), x(time) + 3, PLOT + 12);
    }
  }

  function drawMelody() {
    pen.fillStyle = "#e69f0099";
    pen.strokeStyle = "#009e73";
    for (const [notes, paint] of [[data.notes, "fillRect"], [data.reference_notes, "strokeRect"]]) {
      for (const [onset, offset, midi] of notes) {
        if (offset > from && onset < from + span) pen[paint](x(onset), y(midi) - 4, Math.max(x(offset) - x(onset) - 1, 0.5), 8);
      }
    }
    pen.beginPath();
    const stride = Math.ceil(span / data.step_s / 6000);
    for (let at = Math.floor(from / data.step_s); at * data.step_s < from + span; at += stride) {
      const cents = data.cents[at], isJoined = data.cents[at - stride] && Math.abs(cents - data.cents[at - stride]) < 700;
      if (cents) pen[isJoined ? "lineTo" : "moveTo"](x(at * data.step_s), y(cents / 100));
    }
    pen.save();
    Object.assign(pen, { strokeStyle: "#fffa", lineWidth: 3, lineJoin: "round" }); // parts the line from the spectrogram
    pen.stroke();
    Object.assign(pen, { strokeStyle: "#0050b0", lineWidth: 1.4 });
    pen.stroke();
    pen.restore();
  }

  function draw() {
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, bottom * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "11px system-ui, sans-serif";
    pen.textBaseline = "middle";
    drawAxes();
    pen.save();
    pen.beginPath();
    pen.rect(LEFT, 0, width(), PLOT);
    pen.clip();
    if (shown.checked) drawSpectrogram?.(pen, from, from + span, x, y);
    pen.fillStyle = "#56b4e940";
    if (marked) pen.fillRect(x(marked[0]), 0, x(marked[1]) - x(marked[0]), PLOT);
    drawMelody();
    pen.restore();
    for (const box of boxes.filter((each) => each.end > from && each.start < from + span)) {
      const left = Math.max(x(box.start), LEFT), size = Math.max(x(box.end) - left - 1, 0.5);
      pen.fillStyle = box.fill;
      pen.fillRect(left, box.y, size, box.height);
      pen.fillStyle = inkOn(box.fill);
      if (box.label && pen.measureText(box.label).width < size - 6) pen.fillText(box.label, left + 4, box.y + 10);
    }
    pen.fillStyle = "#a33b12";
    if (playhead !== null && playhead >= from) pen.fillRect(x(playhead) - 1, 0, 2, bottom);
  }

  function view(newFrom, newSpan) {
    span = Math.min(Math.max(newSpan, 0.5), duration);
    from = Math.min(Math.max(newFrom, 0), duration - span);
    slider.max = duration - span;
    slider.value = from;
    canvas.dataset.view = `${from.toFixed(2)} ${(from + span).toFixed(2)}`;
    draw();
  }
  const zoom = (factor, about = from + span / 2) => view(about - (about - from) * factor, span * factor);

  function ontime(time) {
    playhead = time;
    canvas.dataset.playhead = time ?? "";
    view(time !== null && !drag && (time > from + span || time < from - 0.1) ? time - 0.05 * span : from, span);
  }
  const play = (start, end) => player.play(recording.recording, Math.max(start, 0), end, { ontime });
  const toggle = () => (player.isPlaying() ? player.stop() : marked && marked[0] >= from && marked[0] < from + span ? play(...marked) : play(from, duration));

  function under({ offsetX, offsetY }) {
    const time = timeAt(offsetX), hit = data.notes.find(([onset, offset, midi]) => onset <= time && time < offset && Math.abs(y(midi) - offsetY) < 6);
    if (hit) return { start: hit[0], end: hit[1], title: "note", label: noteName(Math.round(hit[2])) };
    return boxes.find((box) => box.start <= time && time < box.end && box.y <= offsetY && offsetY <= box.y + box.height);
  }

  const bounds = ["from", "to"].map((word) => secondsInput(`Passage ${word}, in seconds`, undefined, word));
  function select(start, end) {
    marked = [start, end].map((time) => Math.min(Math.max(time, 0), duration)).sort((a, b) => a - b);
    bounds.forEach((input, side) => (input.value = marked[side].toFixed(1)));
    draw();
  }
  const passage = () => [recording.recording, ...(marked ?? [0, duration])];
  bounds.forEach((input) => input.addEventListener("change", () => select(Number(bounds[0].value), Number(bounds[1].value || duration))));

  canvas.onpointerdown = (event) => {
    drag = { at: event.offsetX, from, hasMoved: false, selects: event.offsetY < PLOT };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const box = under(event);
    canvas.title = box ? `${box.title} ${box.label ?? ""} ${clock(box.start, 1)} to ${clock(box.end, 1)}` : "";
    if (!drag || !(drag.hasMoved ||= Math.abs(event.offsetX - drag.at) > 4)) return;
    drag.selects ? select(timeAt(drag.at), timeAt(event.offsetX)) : view(drag.from - ((event.offsetX - drag.at) / width()) * span, span);
  };
  canvas.onpointerup = (event) => {
    const box = under(event);
    if (drag && !drag.hasMoved) box ? play(box.start, box.end) : play(timeAt(event.offsetX), duration);
    if (drag?.hasMoved && drag.selects) onselect?.(passage());
    drag = null;
  };
  canvas.onpointercancel = () => (drag = null);
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && document.activeElement !== canvas) return;
    event.preventDefault();
    zoom(1.002 ** event.deltaY, timeAt(event.offsetX));
  }, { passive: false });
  const keys = {
    " ": toggle, "+": () => zoom(0.6), "=": () => zoom(0.6), "-": () => zoom(1 / 0.6),
    ArrowLeft: () => view(from - span / 5, span), ArrowRight: () => view(from + span / 5, span),
    "[": () => select(playhead ?? from, marked?.[1] > (playhead ?? from) ? marked[1] : from + span),
    "]": () => select(marked?.[0] ?? from, playhead ?? from + span),
    Enter: () => onselect?.(passage()),
  };
  canvas.onkeydown = (event) => keys[event.key] && !event.ctrlKey && (event.preventDefault(), keys[event.key]());
  new ResizeObserver(() => canvas.isConnected && draw()).observe(canvas);
  marked ? view(marked[0] - 6, marked[1] - marked[0] + 12) : view(data.layers.sung?.[0][0] - 2 || 0, data.layers.items ? 600 : innerWidth < 700 ? 15 : 60);

  if (marked) select(...marked);

  const tools = [action("▶ Play", toggle), action("Zoom in", keys["+"]), action("Zoom out", keys["-"]), action("Whole", () => view(0, duration))];
  const asking = [action("▶ Passage", () => play(...passage().slice(1))), compareButton(passage, "⇄ Compare"), onselect && action("Find elsewhere", keys.Enter)];
  const node = el("div", { class: "card" },
    el("div", { class: "tools" }, tools, drawSpectrogram && el("label", {}, shown, " Spectrogram"), slider), canvas,
    el("div", { class: "tools" }, "Passage", bounds, asking));
  return { node, ontime };
}
