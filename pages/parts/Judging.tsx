// Accepting, rejecting and naming motifs and matches. A report without the server shows only what was decided.

import type { VNode } from "preact";

import { describe } from "../data/catalogue";
import { type Judgement, judgementProblems, judgements, saidOfMatch, saidOfMotif } from "../data/judgements";
import { save } from "../data/saving";
import { ask, fieldsOf, isServed } from "../data/server";
import type { Place } from "../data/types";
import { Button, Field, Problem, Soft } from "./basics";

const SPANS_SENT = 8; // by which the server knows a family, whatever its number is by now
const MOST_PROBLEMS_SHOWN = 3;
const VERDICTS = [
  ["accepted", "Accept", "✓"],
  ["rejected", "Reject", "✗"],
];

interface ControlsProps {
  kind: "family" | "occurrence" | "match";
  place: Place;
  subject: string;
  /** The judgement as it is at the moment of asking. */
  current: () => Judgement | undefined;
  /** What else the server needs to know which thing is meant. */
  whose: { motif?: number; [field: string]: unknown };
  isMerged?: boolean;
}

function Controls({ kind, place, subject, current, whose, isMerged }: ControlsProps): VNode | null {
  const said = (): { verdict: string; name: string } => ({
    verdict: current()?.verdict ?? "",
    name: current()?.name ?? "",
  });
  const { verdict, name } = said();
  if (!isServed) {
    const text = [verdict, (kind !== "family" || isMerged) && name].filter(Boolean).join(": ");
    return text ? <span class={`verdict ${verdict}`}>{text}</span> : null;
  }
  const send = (change: () => object): Promise<boolean> =>
    save(async () => {
      const body = { kind, ...fieldsOf(place), ...whose, ...change(), was: isMerged ? said() : undefined };
      const rows = await ask<Judgement[]>("judge", body);
      const saved = rows.find((row) => row.is_changed);
      if (whose.motif !== undefined && saved && saved.motif !== whose.motif) {
        return "Saved. A run has renumbered the motifs: show the newer results to see it.";
      }
      judgements.value = rows;
      return `Saved. ${subject}: ${[saved?.verdict, saved?.name].filter(Boolean).join(", ") || "nothing said"}`;
    });
  return (
    <span class="judging">
      {VERDICTS.map(([value, verb, sign]) => (
        <Button
          once
          class={`play ${value}`}
          title={verb}
          label={`${verb} ${subject}`}
          pressed={verdict === value}
          onPress={() => send(() => ({ verdict: said().verdict === value ? "" : value }))}
        >
          {kind === "occurrence" ? sign : `${sign} ${verb}`}
        </Button>
      ))}
      {kind !== "match" && (
        <Field
          class="naming"
          placeholder="Name"
          label={`Name ${subject}`}
          value={name}
          onEnter={async (typed) => ((await send(() => ({ name: typed }))) ? undefined : "This name is not saved.")}
        />
      )}
    </span>
  );
}

/** For a family, or with `occurrence` for one of its places: a set of controls for each judgement that is merged there. */
export function JudgeMotif({
  motif,
  places,
  occurrence,
}: {
  motif: number;
  places: Place[];
  occurrence?: Place;
}): VNode {
  const step = Math.ceil(places.length / SPANS_SENT);
  const spans_s = places.filter((_, at) => at % step === 0).map((place) => place.slice(1));
  const count = saidOfMotif(motif, occurrence).length;
  const settle = `${count} judgements are merged here.${isServed ? " Clear one to settle it." : ""}`;
  return (
    <span class={count > 1 ? "judged merged" : "judged"}>
      {count > 1 && <Soft>{occurrence ? "Merged" : settle}</Soft>}
      {Array.from({ length: Math.max(count, 1) }, (_, at) => (
        <Controls
          key={at}
          kind={occurrence ? "occurrence" : "family"}
          place={occurrence ?? places[0]}
          subject={occurrence ? describe(occurrence) : `motif ${motif}`}
          current={() => saidOfMotif(motif, occurrence)[at]}
          whose={{ motif, family: { spans_s, size: places.length } }}
          isMerged={count > 1}
        />
      ))}
    </span>
  );
}

export const JudgeMatch = ({ place, seed }: { place: Place; seed: Place }): VNode => (
  <Controls
    kind="match"
    place={place}
    subject={describe(place)}
    current={() => saidOfMatch(place, seed)}
    whose={{ seed: fieldsOf(seed) }}
  />
);

export function Problems({ texts, file }: { texts: string[]; file: string }): VNode {
  const each = texts.map((text) => <Problem>{text}</Problem>);
  if (texts.length <= MOST_PROBLEMS_SHOWN) return <>{each}</>;
  return (
    <details class="card problem">
      <summary>{`${texts.length} things to settle in ${file}`}</summary>
      {each}
    </details>
  );
}

export const JudgementProblems = (): VNode => <Problems texts={judgementProblems()} file="judgements.csv" />;
