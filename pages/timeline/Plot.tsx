// The timeline's canvas, which is painted, pointed at and dragged.

import { useSignalEffect } from "@preact/signals";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useReducer, useRef, useState } from "preact/hooks";

import { catalogue } from "../data/catalogue";
import type { RecordingData, RecordingRow } from "../data/types";
import { clamp } from "../lists";
import { answerKey, type Keys } from "../parts/keys";
import { isPaused, playheadIn } from "../sound/player";
import { clock, pitchName } from "../text";
import { draw, type Scales } from "./draw";
import { DRAG_PX, dragged, type Grip, gripAt, type Point, thingAt } from "./gestures";
import { LAYERS, type Layout, LEFT_PX, PLOT_PX, type Thing } from "./layout";
import type { Times } from "./selection";
import { spectrogramOf } from "./spectrogram";

interface Props {
  file: RecordingRow;
  data: RecordingData;
  layout: Layout;
  duration_s: number;
  midiRange: number[];
  tonicMidi?: number;
  view: Times;
  passage: Times | null;
  chosen?: Thing;
  /** Given if the chosen thing can be corrected. */
  split_s?: number;
  hasSpectrogram: boolean;
  keys: Keys;
  onView: (view: Times) => void;
  onZoom: (factor: number, about_s: number) => void;
  onClick: (thing: Thing | undefined, time_s: number) => void;
  onSelect: (times: Times, isFinished: boolean) => void;
  onMove: (moved: Thing) => Promise<unknown>;
}

const CURSORS: Record<Grip, string> = {
  start: "ew-resize",
  end: "ew-resize",
  body: "move",
  select: "crosshair",
  pan: "pointer",
};
const ZOOM_PER_WHEEL_PX = 1.002;
const LEAD_IN = 0.05; // of the view, kept before the playhead when the page is turned

function useWidth(element: { current: HTMLElement | null }): number {
  const [width_px, setWidth] = useState(0);
  useLayoutEffect(() => {
    const measure = (): void => setWidth(element.current?.clientWidth ?? 0);
    const observer = new ResizeObserver(measure);
    if (element.current) observer.observe(element.current);
    measure();
    return () => observer.disconnect();
  }, []);
  return width_px;
}

const tip = ({ layer, label, midi, start_s, end_s, isUsers }: Thing): string =>
  `${midi === undefined ? `${LAYERS[layer][0]} ${label ?? ""}` : pitchName(midi)}, ` +
  `${clock(start_s, 1)} to ${clock(end_s, 1)}${isUsers ? ", your correction" : ""}`;

export function Plot(props: Props): VNode {
  const { file, layout, view, duration_s, chosen, split_s } = props;
  const [canvas, line] = [useRef<HTMLCanvasElement>(null), useRef<HTMLDivElement>(null)];
  const drag = useRef<{ grip: Grip; from: Point; view: Times; hasMoved: boolean } | null>(null);
  const [moved, setMoved] = useState<Thing>();
  const [, repaint] = useReducer((count: number) => count + 1, 0);
  const width_px = Math.max(useWidth(canvas), LEFT_PX + 1);
  const scales: Scales = { x: scaleLinear(view, [LEFT_PX, width_px]), y: scaleLinear(props.midiRange, [PLOT_PX, 0]) };
  const latest = useRef({ props, scales });
  latest.current = { props, scales };

  const spectrogram = useMemo(() => {
    const pictures = catalogue().data.spectrogram;
    return pictures && spectrogramOf(file, pictures, () => repaint(0));
  }, [file.id]);

  /** The playhead is an element of its own, so that the canvas is not painted sixty times a second. */
  function placePlayhead(time_s: number | null): void {
    const { x } = latest.current.scales;
    const isShown = time_s !== null && x.domain()[0] <= time_s && time_s <= x.domain()[1];
    if (canvas.current) canvas.current.dataset.playhead = String(time_s ?? "");
    line.current?.style.setProperty("left", isShown ? `${x(time_s)}px` : "-9px");
  }
  const heard_s = useRef<number | null>(null);
  useSignalEffect(() => {
    const time_s = (heard_s.current = playheadIn(file.recording));
    const [from_s, to_s] = latest.current.props.view;
    placePlayhead(time_s);
    if (time_s === null || drag.current || isPaused.peek() || (from_s - 0.1 <= time_s && time_s <= to_s)) return;
    const start_s = time_s - LEAD_IN * (to_s - from_s);
    latest.current.props.onView([start_s, start_s + to_s - from_s]);
  });

  useLayoutEffect(() => {
    const backdrop = props.hasSpectrogram ? spectrogram : undefined;
    const scene = { ...props, ...scales, passage_s: props.passage, chosen: moved ?? chosen, backdrop };
    if (canvas.current) draw(canvas.current, scene);
    placePlayhead(heard_s.current);
  });
  useEffect(() => {
    const [scheme, onChange] = [matchMedia("(prefers-color-scheme: dark)"), (): void => repaint(0)];
    scheme.addEventListener("change", onChange);
    return () => scheme.removeEventListener("change", onChange);
  }, []);

  function pointOf(event: MouseEvent): Point {
    const corner = canvas.current?.getBoundingClientRect() ?? { left: 0, top: 0 };
    return { x_px: event.clientX - corner.left, y_px: event.clientY - corner.top };
  }
  const timeAt = ({ x_px }: Point): number => clamp(scales.x.invert(Math.max(x_px, LEFT_PX)), 0, duration_s);
  const gripOf = (point: Point): Grip => gripAt(point, scales, split_s === undefined ? undefined : chosen);

  function onPointerDown(event: PointerEvent): void {
    if (event.button !== 0 || event.ctrlKey) return; // these open the browser's menu
    drag.current = { grip: gripOf(pointOf(event)), from: pointOf(event), view, hasMoved: false };
    canvas.current?.setPointerCapture(event.pointerId);
  }

  function follow(point: Point, isFinished: boolean): void {
    if (!drag.current) return;
    const { grip, from, view: began } = drag.current;
    const by_s = scales.x.invert(from.x_px) - scales.x.invert(point.x_px);
    const ends_s = [timeAt(from), timeAt(point)];
    if (grip === "pan") props.onView([began[0] + by_s, began[1] + by_s]);
    else if (grip === "select") props.onSelect([Math.min(...ends_s), Math.max(...ends_s)], isFinished);
    else if (chosen) {
      const thing = dragged(chosen, grip, from, point, scales, duration_s);
      setMoved(thing);
      if (isFinished) void props.onMove(thing).then(() => setMoved(undefined));
    }
  }

  function onPointerMove(event: PointerEvent): void {
    const [point, held] = [pointOf(event), drag.current];
    if (held) {
      held.hasMoved ||= Math.hypot(point.x_px - held.from.x_px, point.y_px - held.from.y_px) > DRAG_PX;
      if (held.hasMoved) follow(point, false);
    } else if (canvas.current) {
      const thing = thingAt(layout, point, scales);
      canvas.current.title = thing ? tip(thing) : "";
      canvas.current.style.cursor = CURSORS[gripOf(point)];
    }
  }

  function onPointerUp(event: PointerEvent): void {
    const point = pointOf(event);
    if (drag.current?.hasMoved) follow(point, true);
    else if (drag.current && point.x_px >= LEFT_PX) props.onClick(thingAt(layout, point, scales), timeAt(point));
    drag.current = null;
  }

  function onWheel(event: WheelEvent): void {
    if (event.ctrlKey || event.metaKey || document.activeElement !== canvas.current) return;
    event.preventDefault();
    props.onZoom(ZOOM_PER_WHEEL_PX ** event.deltaY, timeAt(pointOf(event)));
  }

  return (
    <div class="plot">
      <canvas
        ref={canvas}
        tabIndex={0}
        role="img"
        aria-label="Timeline. Its keys are listed below it."
        style={{ height: `${layout.height_px}px` }}
        data-view={view.map((time_s) => time_s.toFixed(2)).join(" ")}
        data-rows={JSON.stringify(Object.fromEntries(layout.titles.map(({ layer, middle_px }) => [layer, middle_px])))}
        onPointerDown={onPointerDown}
        onPointerMove={onPointerMove}
        onPointerUp={onPointerUp}
        onPointerCancel={() => {
          drag.current = null;
          setMoved(undefined);
        }}
        onWheel={onWheel}
        onKeyDown={(event) => answerKey(event, props.keys)}
      />
      <div ref={line} class="playhead" />
    </div>
  );
}
