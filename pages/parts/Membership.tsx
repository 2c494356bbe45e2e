// Putting a performance into a tune, and taking it out.

import type { VNode } from "preact";

import { catalogue, type Entry, placeOf } from "../data/catalogue";
import { correct, correction, saidOf } from "../data/corrections";
import { addressOf } from "../router";
import { Button, Soft } from "./basics";

export const TuneLink = ({ tune }: { tune: number }): VNode => (
  <a class="unbroken" href={addressOf(["tunes", tune])}>
    Tune {tune}
  </a>
);

/** Tunes are renumbered by every run, so a tune is named by a performance of it. */
export const putWith = (entry: Entry, other: Entry): Promise<boolean> =>
  correct([correction("same_tune", placeOf(entry), null, placeOf(other))]);

export function TakeOut({ entry }: { entry: Entry }): VNode {
  const others = catalogue()
    .inTune(entry.tune)
    .filter((other) => other !== entry && !other.copyOf);
  const rows = others.map((other) => correction("other_tune", placeOf(entry), null, placeOf(other)));
  return (
    <Button once class="play" disabled={!rows.length} label={`Take out ${entry.name}`} onPress={() => correct(rows)}>
      Take out
    </Button>
  );
}

/** What the user last said of a performance's tune. */
export function MembershipSaid({ entry }: { entry: Entry }): VNode | null {
  const said = saidOf(placeOf(entry), "same_tune", "other_tune").at(-1);
  if (!said) return null;
  const text = said.kind === "same_tune" ? `you put it with ${said.other_recording}` : "you took it out of a tune";
  return <Soft>{said.isPending ? `${text}; update the results to see that` : text}</Soft>;
}
