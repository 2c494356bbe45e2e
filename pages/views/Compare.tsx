// Two performances or passages side by side.

import { useSignalEffect } from "@preact/signals";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { useMemo, useRef } from "preact/hooks";

import { colour } from "../colours";
import { inAddress, placeAddress } from "../data/addresses";
import { catalogue, credit, isReadable, placeOf } from "../data/catalogue";
import { useAwaited } from "../data/load";
import { loadPassage } from "../data/passages";
import type { Place } from "../data/types";
import { clamp } from "../lists";
import { align, type Alignment } from "../melody/align";
import { contourPath, type Passage, pitchRange, sungPoints } from "../melody/contours";
import { Button, Check, Problem, Remark, Soft, Swatch, TimeField, Title, Tools, When } from "../parts/basics";
import { EntryField } from "../parts/EntryField";
import { usePageKeys } from "../parts/keys";
import { PitchGrid, timeTicks } from "../parts/plots";
import { amend, param, route } from "../router";
import * as player from "../sound/player";
import { clock, counted, percent } from "../text";

const SAME_KEY_SEMITONES = 0.15;
const [HEIGHT, LEFT, AXIS] = [320, 36, 20];
const [PAGE_PX, WIDEST_PX, LEAST_PX_PER_S] = [1160, 30_000, 28];
const ALIGNED_STEPS = 1500;
const OWNERS = ["compare A", "compare B"];

interface PlotProps {
  places: Place[];
  passages: Passage[];
  aligned: Alignment;
}

function Comparison({ places, passages: [first, second], aligned }: PlotProps): VNode {
  const width = clamp(LEAST_PX_PER_S * (first.end_s - first.start_s), Math.min(innerWidth - 70, PAGE_PX), WIDEST_PX);
  const { x, y, midiRange, paths } = useMemo(() => {
    const midiRange = pitchRange([
      ...sungPoints(first).midi,
      ...sungPoints(second).midi.map((midi) => midi - aligned.shift),
    ]);
    const x = scaleLinear([first.start_s, first.end_s], [LEFT, width]);
    const y = scaleLinear(midiRange, [HEIGHT - AXIS, 0]);
    const laidOver = { mostPoints: width, isBroken: aligned.spansRest };
    const paths = [
      contourPath(first, x, y, { mostPoints: width }),
      contourPath(
        second,
        (time_s) => x(aligned.toFirst(time_s)),
        (midi) => y(midi - aligned.shift),
        laidOver,
      ),
    ];
    return { x, y, midiRange, paths };
  }, [aligned, width]);

  const [frame, cursor] = [useRef<HTMLDivElement>(null), useRef<SVGLineElement>(null)];
  const at = useRef({ side: 0, time_s: first.start_s }); // in the first passage's time
  const halfway = (aligned.shift - 12 * Math.round(aligned.shift / 12)) / 2; // an octave apart is one key
  const isOneKey = Math.abs(2 * halfway) < SAME_KEY_SEMITONES;
  const heard = OWNERS.indexOf(player.playing.value?.owner ?? "");

  function play(side: number, time_s = at.current.time_s): void {
    at.current = { side, time_s };
    const from_s = time_s <= first.start_s ? places[side][1] : side ? aligned.toSecond(time_s) : time_s;
    const semitones = param("key") ? (side ? -halfway : halfway) : 0;
    player.play(places[side], { from_s, semitones, owner: OWNERS[side] });
  }
  useSignalEffect(() => {
    const [side, time_s] = [OWNERS.indexOf(player.playing.value?.owner ?? ""), player.playhead.value];
    at.current.time_s = side < 0 || time_s === null ? first.start_s : side ? aligned.toFirst(time_s) : time_s;
    const left = x(at.current.time_s);
    cursor.current?.setAttribute("transform", `translate(${side < 0 ? -9 : left})`);
    if (!frame.current || side < 0) return;
    frame.current.dataset.side = String(side);
    const { scrollLeft, clientWidth } = frame.current;
    if (left < scrollLeft || left > scrollLeft + clientWidth) frame.current.scrollLeft = left - 40;
  });
  const switchSides = (): void => play(1 - at.current.side);
  usePageKeys({ x: switchSides, " ": () => (heard < 0 ? play(at.current.side) : player.pauseOrResume()) });

  const [ticks_s, decimals] = timeTicks(first.start_s, first.end_s, width);
  const interval = `${Math.abs(aligned.shift).toFixed(1)} semitones ${aligned.shift > 0 ? "higher" : "lower"}`;
  return (
    <>
      <Tools>
        {["A", "B"].map((letter, side) => (
          <Button class={heard === side ? "sounding" : ""} onPress={() => play(side)}>
            <Swatch fill={colour(side)} />
            Play {letter}
          </Button>
        ))}
        <Button onPress={switchSides}>Switch</Button>
        {!isOneKey && (
          <Check
            checked={Boolean(param("key"))}
            onCheck={(checked) => {
              amend({ key: checked ? "one" : null });
              if (heard >= 0) play(heard);
            }}
          >
            Play both in one key
          </Check>
        )}
      </Tools>
      <div ref={frame} class="scroll" role="group" tabIndex={0} aria-label="Comparison">
        <svg
          viewBox={`0 0 ${width} ${HEIGHT}`}
          style={{ width: `${width}px`, cursor: "pointer" }}
          role="img"
          aria-label="The two contours"
          onClick={(event) =>
            play(at.current.side, x.invert(event.clientX - event.currentTarget.getBoundingClientRect().left))
          }
        >
          {aligned.differences.map(([start_s, end_s]) => (
            <rect class="differs" x={x(start_s)} width={x(end_s) - x(start_s)} height={HEIGHT - AXIS} />
          ))}
          <PitchGrid {...{ midiRange, y }} left={LEFT} right={width} />
          {ticks_s.map((time_s) => (
            <text x={x(time_s)} y={HEIGHT - 4}>
              {clock(time_s, decimals)}
            </text>
          ))}
          {paths.map((path, side) => <path class="contour first" stroke={colour(side)} d={path} />).reverse()}
          <line ref={cursor} class="cursor" y1={0} y2={HEIGHT - AXIS} />
        </svg>
      </div>
      <Remark>
        B is sung {Math.abs(aligned.shift) < SAME_KEY_SEMITONES ? "in the same key" : interval}, and is drawn in the key
        and timing of A. They lie a semitone or more apart in {counted(aligned.differences.length, "place")}, shaded.
        Space plays and pauses. Switch, or the key X, goes on from the same place in the other.
        {!isOneKey &&
          ` For one key, each is moved ${Math.abs(halfway).toFixed(1)} semitones as on a turntable, so a recording's tempo` +
            ` changes by about ${percent(2 ** (Math.abs(halfway) / 12) - 1)}, and it cannot be slowed down.`}
      </Remark>
    </>
  );
}

function Aligned({ places }: { places: Place[] }): VNode {
  const compared = useAwaited(places.join(), async () => {
    const passages = await Promise.all(places.map(loadPassage));
    return { passages, aligned: align(passages[0], passages[1], ALIGNED_STEPS) };
  });
  return (
    <When awaited={compared}>
      {({ passages, aligned }) =>
        aligned ? (
          <Comparison key={places.join()} {...{ places, passages, aligned }} />
        ) : (
          <Problem>One of the two has no singing to compare.</Problem>
        )
      }
    </When>
  );
}

function placeInAddress(side: number): Place | undefined {
  const [id, start, end] = route.value.parts.slice(3 * side);
  const recording = catalogue().withId(id);
  if (!recording || !isReadable(recording) || !(Number(end) > Number(start))) return undefined;
  return [recording.name, Math.max(Number(start), 0), Math.min(Number(end), recording.file.duration_s ?? 0)];
}

function Picker({ side, place }: { side: number; place?: Place }): VNode {
  const [letter, entry] = ["AB"[side], place && catalogue().at(place)];
  function set([name, start_s, end_s]: Place): string | undefined {
    if (end_s <= start_s) return "The passage must start before it ends.";
    const parts = Array.from({ length: 6 }, (_, at) => route.peek().parts[at] ?? "");
    parts.splice(3 * side, 3, catalogue().named(name).file.id, inAddress(start_s), inAddress(end_s));
    player.stop();
    amend({}, { parts });
  }
  return (
    <Tools>
      <b>
        <Swatch fill={colour(side)} />
        {letter}
      </b>
      <EntryField label={`Recording ${letter}`} entry={entry} onChoose={(chosen) => set(placeOf(chosen))} />
      {place && entry && (
        <>
          <TimeField
            label={`${letter} from`}
            time_s={place[1]}
            onEnter={(time_s) => set([place[0], time_s, Math.max(place[2], time_s + 1)])}
          />
          <TimeField label={`${letter} to`} time_s={place[2]} onEnter={(time_s) => set([place[0], place[1], time_s])} />
          <a href={placeAddress(place)}>Open</a>
          <Soft>{credit(entry)}</Soft>
        </>
      )}
    </Tools>
  );
}

export function Compare(): VNode {
  const [a, b] = [0, 1].map(placeInAddress);
  return (
    <>
      <Title>Compare</Title>
      <Picker side={0} place={a} />
      <Picker side={1} place={b} />
      {a && b ? (
        <Aligned places={[a, b]} />
      ) : (
        <Remark>Choose two recordings, or press ⇄ beside any two passages on the other pages.</Remark>
      )}
    </>
  );
}
