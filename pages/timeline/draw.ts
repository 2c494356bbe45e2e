// Paints the timeline.

import { range } from "d3-array";
import type { ScaleLinear } from "d3-scale";

import { inkOn } from "../colours";
import type { RecordingData } from "../data/types";
import { WIDEST_JOINED_SEMITONES } from "../melody/contours";
import { timeTicks } from "../parts/plots";
import { clock, noteName } from "../text";
import { type Box, LAYERS, type Layout, LEFT_PX, NOTE_PX, PLOT_PX, type Thing } from "./layout";
import type { Backdrop } from "./spectrogram";

export interface Scales {
  x: ScaleLinear<number, number>;
  y: ScaleLinear<number, number>;
}

export interface Scene extends Scales {
  data: RecordingData;
  layout: Layout;
  tonicMidi?: number;
  passage_s: number[] | null;
  /** With its times and pitch as they are being dragged. */
  chosen?: Thing;
  split_s?: number;
  backdrop?: Backdrop;
}

const MOST_PITCH_NAMES = 16;
const MOST_CONTOUR_POINTS = 6000;
const TICK_PX = 18;
const HANDLE_PX = 3;
const FINE_NOTE_PX = 2;
const FINE_FROM_PX_PER_S = 30;

type Pen = CanvasRenderingContext2D;
type Theme = (name: string) => string;

export const isInView = (thing: Thing, { x }: Scales): boolean =>
  thing.end_s > x.domain()[0] && thing.start_s < x.domain()[1];

export function rectangleOf(
  thing: Thing | Box,
  { x, y }: Scales,
): [left: number, top: number, width: number, height: number] {
  const left = Math.max(x(thing.start_s), LEFT_PX);
  const width = Math.max(x(thing.end_s) - left - 1, 0.5);
  return "top_px" in thing
    ? [left, thing.top_px, width, thing.height_px]
    : [left, y(thing.midi ?? 0) - NOTE_PX / 2, width, NOTE_PX];
}

/** In the dark, the picture is turned into its negative and laid on the card's colour. */
function drawBackdrop(pen: Pen, scene: Scene, theme: Theme): void {
  const cover = (colour: string, operation: GlobalCompositeOperation): void => {
    Object.assign(pen, { fillStyle: colour, globalCompositeOperation: operation });
    pen.fillRect(LEFT_PX, 0, scene.x.range()[1], PLOT_PX);
  };
  cover("#fff", "source-over");
  scene.backdrop?.(pen, scene);
  if (theme("scheme") === "dark") {
    cover("#fff", "difference");
    cover("#888", "multiply");
    cover(theme("card"), "screen");
  }
  pen.globalCompositeOperation = "source-over";
}

/** The named pitches are counted from the tonic, so that it is always among them. */
function drawAxes(pen: Pen, { x, y, tonicMidi, layout }: Scene, theme: Theme): void {
  const [[low, high], width] = [y.domain(), x.range()[1] - LEFT_PX];
  const step = [1, 2, 3, 4, 6, 12].find((each) => (high - low) / each <= MOST_PITCH_NAMES) ?? 12;
  const origin = tonicMidi ?? 0;
  pen.textAlign = "right";
  for (const above of range(Math.ceil((low + 0.5 - origin) / step) * step, high - 0.5 - origin, step)) {
    const isTonic = tonicMidi !== undefined && above % 12 === 0;
    pen.fillStyle = theme(isTonic ? "accent" : "grid");
    pen.fillRect(LEFT_PX, y(origin + above) - 0.5, width, 1);
    pen.fillStyle = theme(isTonic ? "accent" : "soft");
    pen.fillText(`${isTonic ? "tonic " : ""}${noteName(origin + above)}`, LEFT_PX - 8, y(origin + above));
  }
  pen.fillStyle = theme("soft");
  for (const { layer, middle_px } of layout.titles) pen.fillText(LAYERS[layer][0], LEFT_PX - 8, middle_px);
  pen.textAlign = "left";
  const [times_s, decimals] = timeTicks(x.domain()[0], x.domain()[1], width);
  for (const time_s of times_s) pen.fillText(clock(time_s, decimals), x(time_s) + 3, PLOT_PX + 12);
  pen.fillStyle = theme("grid");
  for (const time_s of times_s) pen.fillRect(x(time_s), 0, 1, PLOT_PX + TICK_PX);
}

function drawContour(pen: Pen, { x, y, data: { cents, step_s } }: Scene, theme: Theme): void {
  const [from_s, to_s] = x.domain();
  const stride = Math.ceil((to_s - from_s) / step_s / MOST_CONTOUR_POINTS);
  pen.beginPath();
  for (let at = Math.floor(from_s / step_s); at * step_s < to_s; at += stride) {
    const before = cents[at - stride];
    const isJoined = before && Math.abs(cents[at] - before) < 100 * WIDEST_JOINED_SEMITONES;
    if (cents[at]) pen[isJoined ? "lineTo" : "moveTo"](x(at * step_s), y(cents[at] / 100));
  }
  Object.assign(pen, { strokeStyle: theme("halo"), lineWidth: 3, lineJoin: "round" }); // parts it from the spectrogram
  pen.stroke();
  Object.assign(pen, { strokeStyle: theme("pitch"), lineWidth: 1.4 });
  pen.stroke();
}

/** From afar they would only blur the contour. */
function drawFineNotes(pen: Pen, scene: Scene, theme: Theme): void {
  if (scene.x(1) - scene.x(0) < FINE_FROM_PX_PER_S) return;
  pen.fillStyle = theme("ink");
  for (const note of scene.layout.fineNotes.filter((each) => isInView(each, scene))) {
    const [left, top, width, height] = rectangleOf(note, scene);
    pen.fillRect(left, top + (height - FINE_NOTE_PX) / 2, width, FINE_NOTE_PX);
  }
}

function drawMelody(pen: Pen, scene: Scene, theme: Theme): void {
  const notes = scene.layout.notes.filter((note) => isInView(note, scene));
  for (const note of notes) {
    pen.fillStyle = note.isUsers ? "#cc79a7cc" : "#e69f0099";
    pen.fillRect(...rectangleOf(note, scene));
  }
  pen.strokeStyle = "#009e73";
  for (const [start_s, end_s, midi] of scene.data.reference_notes) {
    const note = { layer: "", label: null, start_s, end_s, midi };
    if (isInView(note, scene)) pen.strokeRect(...rectangleOf(note, scene));
  }
  drawContour(pen, scene, theme);
  drawFineNotes(pen, scene, theme);
  Object.assign(pen, { fillStyle: theme("ink"), strokeStyle: theme("halo"), lineWidth: 3 });
  for (const note of notes) {
    const [[left, top, width], name] = [rectangleOf(note, scene), noteName(note.midi ?? 0)];
    if (width < NOTE_PX || pen.measureText(name).width > width + 2) continue;
    pen.strokeText(name, left, top - NOTE_PX);
    pen.fillText(name, left, top - NOTE_PX);
  }
}

function drawBoxes(pen: Pen, scene: Scene): void {
  for (const box of scene.layout.boxes.filter((each) => isInView(each, scene))) {
    const [left, top, width, height] = rectangleOf(box, scene);
    const text = `${box.label ?? ""}${box.isUsers ? " ✎" : ""}`;
    pen.fillStyle = box.fill;
    pen.fillRect(left, top, width, height);
    pen.fillStyle = inkOn(box.fill);
    if (text && pen.measureText(text).width < width - 6) pen.fillText(text, left + 4, top + height / 2 + 1);
  }
}

function drawChosen(pen: Pen, scene: Scene, theme: Theme): void {
  if (!scene.chosen || !isInView(scene.chosen, scene)) return;
  const [left, top, width, height] = rectangleOf(scene.chosen, scene);
  Object.assign(pen, { strokeStyle: theme("ink"), fillStyle: theme("ink"), lineWidth: 2 });
  pen.strokeRect(left, top, width, height);
  if (scene.split_s === undefined) return;
  for (const edge of [left, left + width]) pen.fillRect(edge - HANDLE_PX / 2, top - 3, HANDLE_PX, height + 6);
  pen.lineWidth = 1;
  pen.setLineDash([3, 3]);
  if (scene.x(scene.split_s) > LEFT_PX) pen.strokeRect(scene.x(scene.split_s), -1, 0, top + height);
}

export function draw(canvas: HTMLCanvasElement, scene: Scene): void {
  const pen = canvas.getContext("2d");
  if (!pen) return;
  const style = getComputedStyle(canvas);
  const theme: Theme = (name) => style.getPropertyValue(`--${name}`).trim();
  const inPlot = (paint: () => void): void => {
    pen.save();
    pen.beginPath();
    pen.rect(LEFT_PX, 0, scene.x.range()[1], PLOT_PX);
    pen.clip();
    paint();
    pen.restore();
  };
  canvas.width = scene.x.range()[1] * devicePixelRatio;
  canvas.height = scene.layout.height_px * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
  inPlot(() => drawBackdrop(pen, scene, theme));
  drawAxes(pen, scene, theme);
  inPlot(() => {
    const [from, to] = scene.passage_s?.map(scene.x) ?? [0, 0];
    pen.fillStyle = "#56b4e940";
    pen.fillRect(from, 0, to - from, PLOT_PX);
    drawMelody(pen, scene, theme);
  });
  drawBoxes(pen, scene);
  drawChosen(pen, scene, theme);
}
