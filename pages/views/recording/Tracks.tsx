// A tape's track list, and a recording's doubtful cuts.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";

import { entryAddress } from "../../data/addresses";
import { catalogue, type Entry } from "../../data/catalogue";
import { correct, correction, correctionsIn } from "../../data/corrections";
import { isServed } from "../../data/server";
import type { Cut, Place, Track } from "../../data/types";
import { between, Button, InDoubt, NameLink, Remark, Scroll, Soft } from "../../parts/basics";
import { TuneLink } from "../../parts/Membership";
import { Play } from "../../parts/Play";
import { cellNow, SUGGESTED_COLUMNS, type SuggestedColumn, suggestedIn, Suggestion } from "../../parts/Suggestion";
import { clock, counted, percent } from "../../text";
import { cutPlace } from "../../timeline/edits";

const AROUND_CUT_S = 5; // enough for the end of one line and the start of the next
const SAME_CUT_S = 1;
const CUT_SOURCES: Partial<Record<string, string>> = {
  list: "your list",
  cue: "cue sheet",
  markers: "marker",
  chapters: "chapter",
  user: "your correction",
};

export const aroundCut = (recording: Entry, time_s: number): Place => [
  recording.name,
  Math.max(time_s - AROUND_CUT_S, 0),
  Math.min(time_s + AROUND_CUT_S, recording.file.duration_s ?? Infinity),
];

/** Whether the user has said that an item does or does not start there. */
export const isSettled = (recording: string, time_s: number): boolean =>
  correctionsIn(recording).some(
    ({ kind, start_s, end_s }) =>
      ["cut", "no_cut", "item"].includes(kind) && start_s - SAME_CUT_S <= time_s && time_s <= end_s + SAME_CUT_S,
  );

export function CopyRemarks({ track: { copy_of, copies, copies_suggest } }: { track: Track }): VNode {
  return (
    <>
      {copy_of && (
        <>
          A copy of <NameLink name={copy_of} />, and not counted again.{" "}
        </>
      )}
      {copies.length > 0 && (
        <>
          Has the {copies.length > 1 ? "copies" : "copy"}{" "}
          {between(
            copies.map((name) => <NameLink name={name} />),
            ", ",
          )}
          .{" "}
        </>
      )}
      {copies_suggest && `Its copies suggest ${copies_suggest}.`}
    </>
  );
}

export const hasCopies = (track: Track): boolean => Boolean(track.copy_of) || track.copies.length > 0;
export const isUnknownVoice = (track: Track): boolean =>
  !track.singer && !track.predicted_singer && Boolean(track.singer_is_doubtful);

function catalogueCell(track: Track, column: SuggestedColumn): ComponentChildren {
  const entry = catalogue().named(track.item);
  const [now, suggested] = [cellNow(entry, column), suggestedIn(track, entry, column)];
  const value = now.isUsers ? now.value : track[column];
  if (!value && column === "singer" && isUnknownVoice(track)) return <i class="soft">like none of the known voices</i>;
  return suggested ? between([value, <Suggestion suggested={suggested} isDispute={Boolean(value)} />], " ") : value;
}

export function TrackList({
  recording,
  tracks,
  cuts,
  chosen,
}: {
  recording: Entry;
  tracks: Track[];
  cuts: Cut[];
  chosen?: Track;
}): VNode {
  const current = useRef<HTMLTableRowElement>(null);
  useEffect(() => {
    const frame = current.current?.closest(".scroll");
    if (frame && current.current) frame.scrollTop = current.current.offsetTop - frame.clientHeight / 2;
  }, [chosen?.item]);

  const doubted = new Set(cuts.filter((cut) => cut.is_cut).map((cut) => cut.item));
  function cutCell({ item, source, cut_probability }: Track): ComponentChildren {
    if (cut_probability === undefined || source === "user") return <Soft>{CUT_SOURCES[source]}</Soft>;
    return doubted.has(item) ? <InDoubt>{percent(cut_probability)},&nbsp;doubtful</InDoubt> : percent(cut_probability);
  }
  type Cell = [title: string, show: (track: Track) => ComponentChildren];
  const optional: Cell[] = [
    ["title", (track) => track.title],
    ...SUGGESTED_COLUMNS.map((column): Cell => [column, (track) => catalogueCell(track, column)]),
    ["tune", ({ tune }) => tune && <TuneLink tune={tune} />],
    [
      "copies",
      (track) =>
        hasCopies(track) && (
          <Soft>
            <CopyRemarks track={track} />
          </Soft>
        ),
    ],
  ];
  const columns = optional.filter(([, show]) => tracks.some(show));
  return (
    <>
      <Scroll label="Track list" class="tracks">
        <table>
          <thead>
            <tr>
              {["item", "times", "cut", ...columns.map(([title]) => title)].map((title) => (
                <th scope="col">{title}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {tracks.map((track, at) => (
              <tr aria-current={track === chosen ? "true" : undefined} ref={track === chosen ? current : undefined}>
                <td>
                  <a href={entryAddress(catalogue().named(track.item))}>Item {at + 1}</a>
                </td>
                <td>
                  <Play place={[recording.name, track.start_s, track.end_s]}>
                    ▶ {clock(track.start_s)} to {clock(track.end_s)}
                  </Play>
                </td>
                <td>{cutCell(track)}</td>
                {columns.map(([, show]) => (
                  <td>{show(track)}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroll>
      <Remark>
        {tracks.some((track) => track.source === "found") && "Under cut is the probability that an item starts there. "}
        {chosen ? (
          <a href={entryAddress(recording)}>The whole recording</a>
        ) : (
          "Choose an item for its tonic, its form and what is most like it."
        )}
      </Remark>
    </>
  );
}

export function DoubtfulCuts({ recording, cuts }: { recording: Entry; cuts: Cut[] }): VNode {
  return (
    <details class="card problem doubts" open>
      <summary>{counted(cuts.length, "doubtful cut")}</summary>
      <ul class="places">
        {cuts.map(({ time_s, is_cut, probability }) => (
          <li key={time_s}>
            <Play place={aroundCut(recording, time_s)}>▶ around {clock(time_s)}</Play>
            {is_cut ? "Cut" : "Not cut"}. That an item starts here has the probability {percent(probability)}.
            {isServed &&
              [
                ["cut", "An item starts here"],
                ["no_cut", "It goes on"],
              ].map(([kind, text]) => (
                <Button once class="play" onPress={() => correct([correction(kind, cutPlace(recording.name, time_s))])}>
                  {text}
                </Button>
              ))}
          </li>
        ))}
      </ul>
      {!isServed && <Soft>To settle them, open the results with tercio serve.</Soft>}
    </details>
  );
}
