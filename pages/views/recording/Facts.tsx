// What is catalogued and suggested for one item, and with the server, the fields that correct it.

import type { ComponentChildren, VNode } from "preact";
import { useMemo } from "preact/hooks";

import { cellAddress, groupAddress, hasGroupPages } from "../../data/addresses";
import { catalogue, type Entry, placeOf } from "../../data/catalogue";
import { correct, correction, saidOf } from "../../data/corrections";
import { isServed } from "../../data/server";
import type { Track } from "../../data/types";
import { tally } from "../../lists";
import { Button, Field, Soft } from "../../parts/basics";
import { EntryField } from "../../parts/EntryField";
import { MembershipSaid, putWith, TakeOut, TuneLink } from "../../parts/Membership";
import {
  answer,
  cellNow,
  SUGGESTED_COLUMNS,
  type SuggestedColumn,
  suggestedIn,
  Suggestion,
} from "../../parts/Suggestion";
import { counted, hzToMidi, parsePitchHz, pitchName } from "../../text";
import { NO_PITCH } from "../../timeline/Editor";
import { isUnknownVoice } from "./Tracks";

const MOST_NAMES_OFFERED = 300;
const TONIC_SOURCES: Partial<Record<string, string>> = {
  metadata: "as catalogued",
  drone: "from the drone",
  final: "estimated from the cadences",
  style: "chosen together with the style",
  user: "yours",
};

export function tonicOf(entry: Entry, track: Partial<Track>): { hz: number; source: string } | undefined {
  const said = saidOf(placeOf(entry), "tonic").at(-1);
  if (said) return { hz: Number(said.value), source: "user" };
  return track.tonic_hz ? { hz: track.tonic_hz, source: track.tonic_source ?? "" } : undefined;
}

const Fact = ({ title, children }: { title: string; children: ComponentChildren }): VNode => (
  <div data-fact={title}>
    <dt>{title}</dt>
    <dd>{children}</dd>
  </div>
);

const unlessSaved = (isSaved: boolean): string | undefined => (isSaved ? undefined : "This is not saved.");

function Named({ entry, track, column }: { entry: Entry; track?: Track; column: SuggestedColumn }): VNode | null {
  const [{ value, isUsers }, suggested] = [cellNow(entry, column), track && suggestedIn(track, entry, column)];
  const names = useMemo(() => tally(catalogue().items.map((each) => each.cells[column])), [catalogue()]);
  const isUnknown = column === "singer" && !value && track && isUnknownVoice(track);
  if (!isServed && !value && !suggested && !isUnknown) return null;
  return (
    <Fact title={column}>
      {isServed && (
        <>
          <Field
            label={`The ${column}`}
            list={`${column}-names`}
            value={value}
            onEnter={(text) => correct([answer(entry, column, text.trim(), true)]).then(unlessSaved)}
          />
          <datalist id={`${column}-names`}>
            {names.slice(0, MOST_NAMES_OFFERED).map(([name]) => (
              <option value={name} />
            ))}
          </datalist>
        </>
      )}
      {value && <a href={cellAddress(column, value)}>{isServed ? "all of these" : value}</a>}
      {value && hasGroupPages(column) && <a href={groupAddress(column, value)}>about this {column}</a>}
      {isUsers && <Soft>yours</Soft>}
      {isUnknown && <i class="soft">like none of the known voices</i>}
      {suggested && <Suggestion suggested={suggested} isDispute={Boolean(value)} />}
      {suggested &&
        isServed &&
        [true, false].map((isRight) => (
          <Button
            once
            class="play"
            label={`${isRight ? "Confirm" : "Refuse"} the suggested ${column}`}
            onPress={() => correct([answer(entry, column, suggested.value, isRight)])}
          >
            {isRight ? "✓ Confirm" : "✗ Refuse"}
          </Button>
        ))}
    </Fact>
  );
}

function Tonic({ entry, track }: { entry: Entry; track: Partial<Track> }): VNode | null {
  const tonic = tonicOf(entry, track);
  const name = tonic ? pitchName(hzToMidi(tonic.hz)) : "";
  function set(text: string): string | Promise<string | undefined> {
    const hz = parsePitchHz(text);
    return hz ? correct([correction("tonic", placeOf(entry), hz.toFixed(2))]).then(unlessSaved) : NO_PITCH;
  }
  if (!tonic && !isServed) return null;
  return (
    <Fact title="tonic">
      {isServed ? <Field label="The tonic" value={name} onEnter={set} /> : name}
      {tonic && <Soft>{`${tonic.hz.toFixed(1)} Hz, ${TONIC_SOURCES[tonic.source] ?? tonic.source}`}</Soft>}
    </Fact>
  );
}

function Tune({ entry }: { entry: Entry }): VNode | null {
  const count = catalogue()
    .inTune(entry.tune)
    .filter((each) => !each.copyOf).length;
  if (!entry.tune && !catalogue().has("similarity")) return null;
  return (
    <Fact title="tune">
      {entry.tune ? <TuneLink tune={entry.tune} /> : "none"}
      {entry.tune && <Soft>{counted(count, "performance")}</Soft>}
      {isServed && entry.tune && <TakeOut entry={entry} />}
      {isServed && (
        <EntryField
          label="The same tune as"
          placeholder="The same tune as…"
          onChoose={(other) => putWith(entry, other)}
        />
      )}
      <MembershipSaid entry={entry} />
    </Fact>
  );
}

/** `track` is missing from an earlier release's results, whose row of the recording has the tonic. */
export function Facts({ entry, track }: { entry: Entry; track?: Track }): VNode {
  const others = Object.entries(entry.cells).filter(([column]) => !SUGGESTED_COLUMNS.some((own) => own === column));
  return (
    <dl class="facts">
      {SUGGESTED_COLUMNS.map((column) => (
        <Named key={column} {...{ entry, track, column }} />
      ))}
      <Tonic entry={entry} track={track ?? (entry.file as Partial<Track>)} />
      <Tune entry={entry} />
      {others.map(([column, cell]) => (
        <Fact title={column}>{cell}</Fact>
      ))}
    </dl>
  );
}
