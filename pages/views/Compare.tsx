// Two performances or passages side by side.

import "./Compare.css";

import { useSignalEffect } from "@preact/signals";
import { sum } from "d3-array";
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
import { along, compare, type Compared, inOther, restsOf, type Stretch } from "../melody/align";
import { AGAIN, ALONE, DIFFERS } from "../melody/comparison";
import { contourPath, type Passage, pitchRange, sungPoints } from "../melody/contours";
import { Button, Check, Problem, Remark, Soft, Swatch, TimeField, Title, Tools, When } from "../parts/basics";
import { EntryField } from "../parts/EntryField";
import { usePageKeys } from "../parts/keys";
import { PitchGrid, timeTicks } from "../parts/plots";
import { TakeAway } from "../parts/TakeAway";
import { amend, param, route } from "../router";
import * as player from "../sound/player";
import { clock, counted, percent } from "../text";

const SAME_KEY_SEMITONES = 0.15;
const [HEIGHT, LEFT, AXIS, CAPTION] = [250, 36, 20, 18];
const CAPTION_PX = 70;
const [PAGE_PX, WIDEST_PX, LEAST_PX_PER_S] = [1160, 30_000, 28];
const LETTERS = ["A", "B"];
const OWNERS = ["compare A", "compare B"];
const CLASSES = { [DIFFERS]: "differs", [AGAIN]: "again", [ALONE]: "alone" };
const CAPTIONS = { [AGAIN]: "repeats this", [ALONE]: "sings this" };

interface Props {
  places: Place[];
  passages: Passage[];
  compared: Compared;
}

/** One of the two on its own time and in its own key, with the other laid over it. */
function drawn({ passages, compared }: Omit<Props, "places">, side: number, px_per_s: number) {
  const [ours, theirs, shift] = [passages[side], passages[1 - side], side ? -compared.shift : compared.shift];
  const midiRange = pitchRange([...sungPoints(ours).midi, ...sungPoints(theirs).midi.map((midi) => midi - shift)]);
  const right = LEFT + px_per_s * (ours.end_s - ours.start_s);
  const x = scaleLinear([ours.start_s, ours.end_s], [LEFT, right]);
  const y = scaleLinear(midiRange, [HEIGHT - AXIS, CAPTION]);
  const restsBetween = restsOf(ours);
  const laid = compared.sides[side].runs.map(({ ours_s, theirs_s }) => {
    const toOurs = along(theirs_s, ours_s);
    return contourPath(
      { ...theirs, start_s: theirs_s[0], end_s: theirs_s[theirs_s.length - 1] },
      (time_s) => x(toOurs(time_s)),
      (midi) => y(midi - shift),
      { mostPoints: right, isBroken: (earlier_s, later_s) => restsBetween(toOurs(earlier_s), toOurs(later_s)) },
    );
  });
  return { x, y, midiRange, right, own: contourPath(ours, x, y, { mostPoints: right }), laid: laid.join("") };
}

/** In words, what the shading of one side shows. */
function onlyOf(letter: string, stretches: Stretch[]): string {
  const said = [ALONE, AGAIN].flatMap((mark) => {
    const own = stretches.filter((each) => each.mark === mark);
    const length_s = sum(own, ({ start_s, end_s }) => end_s - start_s).toFixed(1);
    return own.length
      ? `${mark === ALONE ? "sings" : "repeats"} ${counted(own.length, "passage")} (${length_s} s)`
      : [];
  });
  return said.length ? `Only ${letter} ${said.join(" and ")}. ` : "";
}

function Comparison({ places, passages, compared }: Props): VNode {
  const { shift, sides } = compared;
  const longest_s = Math.max(...passages.map(({ start_s, end_s }) => end_s - start_s));
  const width = clamp(LEAST_PX_PER_S * longest_s, Math.min(innerWidth - 70, PAGE_PX), WIDEST_PX);
  const plots = useMemo(
    () => [0, 1].map((side) => drawn({ passages, compared }, side, (width - LEFT) / longest_s)),
    [compared, width],
  );

  const frame = useRef<HTMLDivElement>(null);
  const at = useRef<{ side: number; time_s?: number }>({ side: 0 }); // no time: at its start
  const halfway = (shift - 12 * Math.round(shift / 12)) / 2; // an octave apart is one key
  const isOneKey = Math.abs(2 * halfway) < SAME_KEY_SEMITONES;
  const heard = OWNERS.indexOf(player.playing.value?.owner ?? "");

  /** Where we are, in the time of either side. */
  function now_s(side: number): number | undefined {
    const { side: own, time_s } = at.current;
    return side === own || time_s === undefined ? time_s : inOther(sides[own].runs, time_s);
  }
  function play(side: number, from_s = now_s(side)): void {
    at.current = { side, time_s: from_s };
    const semitones = param("key") ? (side ? -halfway : halfway) : 0;
    player.play(places[side], { from_s, semitones, owner: OWNERS[side] });
  }
  useSignalEffect(() => {
    const [side, time_s] = [OWNERS.indexOf(player.playing.value?.owner ?? ""), player.playhead.value];
    at.current.time_s = side < 0 ? undefined : (time_s ?? undefined);
    const lefts = plots.map(({ x }, own) => x(now_s(own) ?? -longest_s));
    frame.current
      ?.querySelectorAll(".cursor")
      .forEach((line, own) => line.setAttribute("transform", `translate(${side < 0 ? -9 : lefts[own]})`));
    if (!frame.current || side < 0) return;
    frame.current.dataset.side = String(side);
    const { scrollLeft, clientWidth } = frame.current;
    if (lefts[side] < scrollLeft || lefts[side] > scrollLeft + clientWidth) frame.current.scrollLeft = lefts[side] - 40;
  });
  const switchSides = (): void => play(1 - at.current.side);
  usePageKeys({ x: switchSides, " ": () => (heard < 0 ? play(at.current.side) : player.pauseOrResume()) });

  function plot({ x, y, midiRange, right, own, laid }: (typeof plots)[0], side: number): VNode {
    const [letter, other] = [LETTERS[side], LETTERS[1 - side]];
    const [ticks_s, decimals] = timeTicks(passages[side].start_s, passages[side].end_s, right);
    return (
      <svg
        viewBox={`0 0 ${width} ${HEIGHT}`}
        style={{ width: `${width}px`, cursor: "pointer" }}
        role="img"
        aria-label={`The contour of ${letter}, with ${other} laid over it`}
        onClick={(event) => {
          const time_s = x.invert(event.clientX - event.currentTarget.getBoundingClientRect().left);
          play(side, clamp(time_s, places[side][1], places[side][2]));
        }}
      >
        {sides[side].stretches.map(({ start_s, end_s, mark }) => (
          <>
            <rect class={CLASSES[mark]} x={x(start_s)} width={x(end_s) - x(start_s)} height={HEIGHT - AXIS} />
            {mark !== DIFFERS && x(end_s) - x(start_s) > CAPTION_PX && (
              <text class="named" x={x(start_s) + 4} y={CAPTION - 4}>
                only {letter} {CAPTIONS[mark]}
              </text>
            )}
          </>
        ))}
        <text class="named" x={6} y={CAPTION - 4} font-weight="bold">
          {letter}
        </text>
        <PitchGrid {...{ midiRange, y, right }} left={LEFT} />
        {ticks_s.map((time_s) => (
          <text x={x(time_s)} y={HEIGHT - 4}>
            {clock(time_s, decimals)}
          </text>
        ))}
        <path class="contour laid" stroke={colour(1 - side)} d={laid} />
        <path class="contour first" stroke={colour(side)} d={own} />
        <line class="cursor" y1={0} y2={HEIGHT - AXIS} />
      </svg>
    );
  }

  const interval = `${Math.abs(shift).toFixed(1)} semitones ${shift > 0 ? "higher" : "lower"}`;
  const differences = sides.map(({ stretches }) => stretches.filter(({ mark }) => mark === DIFFERS).length);
  const keyed = `B is sung ${Math.abs(shift) < SAME_KEY_SEMITONES ? "in the same key" : interval}. `;
  const inCommon = `In what both sing, about a semitone or more parts them in ${counted(differences[0], "place")} of A and ${differences[1]} of B, shaded orange. `;
  return (
    <>
      <Tools>
        {LETTERS.map((letter, side) => (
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
        <TakeAway of={{ comparison: places }} />
      </Tools>
      <div ref={frame} class="scroll compared" role="group" tabIndex={0} aria-label="Comparison">
        {plots.map(plot)}
      </div>
      <Remark>
        {sides.some(({ runs }) => runs.length)
          ? keyed + sides.map(({ stretches }, side) => onlyOf(LETTERS[side], stretches)).join("") + inCommon
          : "No part of either is like the other. "}
        Each is drawn on its own time, with the other laid over it in that key. Space plays and pauses. Switch, or the
        key X, goes on from the same place in the other, or from where they next meet.
        {!isOneKey &&
          ` For one key, each is moved ${Math.abs(halfway).toFixed(1)} semitones as on a turntable, so a recording's tempo` +
            ` changes by about ${percent(2 ** (Math.abs(halfway) / 12) - 1)}, and it cannot be slowed down.`}
      </Remark>
    </>
  );
}

function Aligned({ places }: { places: Place[] }): VNode {
  const awaited = useAwaited(places.join(), async () => {
    const passages = await Promise.all(places.map(loadPassage));
    return { passages, compared: compare(passages[0], passages[1]) };
  });
  return (
    <When awaited={awaited}>
      {({ passages, compared }) =>
        compared ? (
          <Comparison key={places.join()} {...{ places, passages, compared }} />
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
  const [letter, entry] = [LETTERS[side], place && catalogue().at(place)];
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
