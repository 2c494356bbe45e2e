// How surely a performance is of its tune, and what is related to a tune without being of it.

import type { VNode } from "preact";

import { compareAddress } from "../data/addresses";
import { catalogue, placeOf } from "../data/catalogue";
import { workOf } from "../data/claims";
import { load, useAwaited } from "../data/load";
import { isServed } from "../data/server";
import { counted, dotted, percent } from "../text";
import { Button, EntryLink, InDoubt, Remark, Soft } from "./basics";
import { MembershipSaid, putWith, TuneLink } from "./Membership";
import { Play } from "./Play";

interface Related {
  /** Null for a performance that stands alone. */
  tune: number | null;
  item: string;
  distance: number;
}

interface Kinship {
  /** From a written template, or the column `tune`. */
  name?: string | null;
  probabilities: [item: string, probability: number | null][];
  related: Related[];
}

const TUNES_IN_A_FILE = 100; // as in steps/report/kinship.py
const DOUBTFUL_BELOW = 0.75;

/** Undefined while it loads, and in the results of an earlier release. */
function useKinship(tune: number, isThere = true): Kinship | undefined {
  const file = `kinship/${Math.floor(tune / TUNES_IN_A_FILE)}`;
  return useAwaited(`${file} ${isThere}`, async () =>
    isThere ? load<Record<number, Kinship | undefined>>(file) : null,
  ).value?.[tune];
}

export const useTuneName = (tune: number, isThere: boolean): string | undefined =>
  useKinship(tune, isThere)?.name ?? undefined;

export function TuneProbability({ tune, item }: { tune: number; item: string }): VNode | null {
  const probability = useKinship(tune)?.probabilities.find(([name]) => name === item)?.[1];
  if (!probability) return null;
  return (
    <span title="The probability that it is of this tune, and not so near to it by chance">
      {"· "}
      {probability < DOUBTFUL_BELOW ? (
        <InDoubt>{percent(probability)} sure</InDoubt>
      ) : (
        <Soft>{percent(probability)} sure</Soft>
      )}
    </span>
  );
}

function RelatedRow({ tune, related }: { tune: number; related: Related }): VNode {
  const [entry, [typical]] = [catalogue().named(related.item), catalogue().inTune(tune)];
  const members = related.tune === null ? [entry] : catalogue().inTune(related.tune);
  const cells = members.filter((each) => !each.copyOf).map((each) => each.cells);
  const remarks = dotted(
    related.tune === null ? "in no tune" : counted(cells.length, "performance"),
    related.tune === null ? entry.cells.work : workOf(cells),
    `distance ${related.distance.toFixed(2)}`,
  );
  return (
    <li>
      <Play place={placeOf(entry)}>▶</Play>
      {related.tune === null ? <EntryLink entry={entry} /> : <TuneLink tune={related.tune} />}
      <span class="grows soft">
        {remarks} {related.tune === null && <MembershipSaid entry={entry} />}
      </span>
      <a
        href={compareAddress(placeOf(typical), placeOf(entry))}
        aria-label={`compare ${entry.name} with the most typical of tune ${tune}`}
      >
        compare
      </a>
      {isServed && related.tune === null && (
        <Button once class="play" label={`Put in ${entry.name}`} onPress={() => putWith(entry, typical)}>
          Put in
        </Button>
      )}
    </li>
  );
}

export function RelatedTunes({ tune }: { tune: number }): VNode | null {
  const related = useKinship(tune)?.related;
  if (!related?.length) return null;
  return (
    <section>
      <h3 class="part">Related</h3>
      <Remark>Near to this tune, but not near enough to be counted as the same. Strangers are at 1 or more.</Remark>
      <ul class="places">
        {related.map((each) => (
          <RelatedRow key={each.item} tune={tune} related={each} />
        ))}
      </ul>
    </section>
  );
}
