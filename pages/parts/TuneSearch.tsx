// Asking the server where else a tune is sung, with its template as the query.

import type { VNode } from "preact";

import { compareAddress } from "../data/addresses";
import { catalogue, credit, placeOf } from "../data/catalogue";
import { useAwaited } from "../data/load";
import { ask, isServed } from "../data/server";
import type { Place } from "../data/types";
import { amend, param } from "../router";
import { dotted } from "../text";
import { Button, PlaceLink, Remark, Tools, When } from "./basics";
import { MembershipSaid, putWith, TuneLink } from "./Membership";
import { Play } from "./Play";

interface Found {
  rank: number;
  recording: string;
  start_s: number;
  end_s: number;
  score: number;
  form: string;
}

const OPEN = "elsewhere"; // in the address
const LEAST_WHOLE_SHARE = 0.5; // a passage that is less of its item does not stand for it

function FoundRow({ tune, found }: { tune: number; found: Found }): VNode {
  const place: Place = [found.recording, found.start_s, found.end_s];
  const [entry, [typical]] = [catalogue().at(place), catalogue().inTune(tune)];
  const [, start_s, end_s] = placeOf(entry);
  const isWhole = found.end_s - found.start_s >= LEAST_WHOLE_SHARE * (end_s - start_s);
  return (
    <li>
      <Play place={place}>▶</Play>
      <PlaceLink place={place} />
      <span class="grows soft">
        {dotted(`score ${found.score.toFixed(2)}`, found.form, credit(entry))}
        {entry.tune ? [" · in ", <TuneLink tune={entry.tune} />] : null} <MembershipSaid entry={entry} />
      </span>
      <a href={compareAddress(placeOf(typical), place)} aria-label={`compare hit ${found.rank} with the most typical`}>
        compare
      </a>
      {isWhole && !entry.copyOf && (
        <Button once class="play" label={`Put in hit ${found.rank}`} onPress={() => putWith(entry, typical)}>
          Put in
        </Button>
      )}
    </li>
  );
}

function AllFound({ tune }: { tune: number }): VNode {
  const answer = useAwaited(`${tune}`, () => ask<{ hits: Found[] }>("search_tune", { tune }));
  const list = ({ hits }: { hits: Found[] }): VNode =>
    hits.length ? (
      <>
        <Remark>
          The passages outside this tune that are most like it, with the lines that each sings. An unrelated melody
          scores about 0. Something always comes first, so listen.
        </Remark>
        <ul class="places">
          {hits
            .filter((found) => catalogue().find(found.recording))
            .map((found) => (
              <FoundRow key={found.rank} {...{ tune, found }} />
            ))}
        </ul>
      </>
    ) : (
      <Remark>Nothing else in the archive is like this tune.</Remark>
    );
  return <When awaited={answer}>{list}</When>;
}

/** Nothing without the server. */
export function TuneSearch({ tune }: { tune: number }): VNode | null {
  if (!isServed) return null;
  const isOpen = Boolean(param(OPEN));
  return (
    <section>
      <h3 class="part">Elsewhere</h3>
      <Tools>
        <Button pressed={isOpen} onPress={() => amend({ [OPEN]: isOpen ? null : "1" })}>
          Search the archive for this tune
        </Button>
      </Tools>
      {isOpen && <AllFound tune={tune} />}
    </section>
  );
}
