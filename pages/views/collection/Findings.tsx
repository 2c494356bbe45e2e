// What the front page leads with.

import type { VNode } from "preact";

import { catalogue, type Entry, placeOf, spread } from "../../data/catalogue";
import { singersOf, workOf } from "../../data/claims";
import { motifTitle, verdictOn } from "../../data/judgements";
import { EntryLink, paged, type WithChildren } from "../../parts/basics";
import { Play } from "../../parts/Play";
import { addressOf } from "../../router";
import { counted, dotted } from "../../text";

const MOST_FINDINGS = 5;

/** Why a recording may need a look, if it does. */
function concernsWith(recording: Entry, doubtfulCuts = 0): string {
  const { error, left_out, status, warnings } = recording.file;
  const suspects = [recording, ...recording.items].filter((each) => each.soundsLike);
  const own =
    error ??
    (left_out && `mostly left out: ${left_out}`) ??
    (status === "no_singing" ? "no singing was found" : warnings);
  return [
    doubtfulCuts > 0 && counted(doubtfulCuts, "doubtful cut"),
    ...suspects.map(
      ({ number, cells, soundsLike }) =>
        `${number ? `item ${number} is ` : ""}catalogued as ${cells.work}, but sounds like ${soundsLike}`,
    ),
    own?.split("\n")[0],
  ]
    .filter(Boolean)
    .join("; ");
}

const Card = ({
  title,
  class: own = "",
  rows,
  children,
}: WithChildren & { title: string; class?: string; rows: VNode[] }): VNode | null =>
  rows.length ? (
    <section class={`card ${own}`}>
      <h2>{title}</h2>
      <ul class="findings">{rows}</ul>
      {children}
    </section>
  ) : null;

function Concerns(): VNode {
  const cuts = new Map(catalogue().data.doubtful_cuts);
  const concerns = catalogue()
    .recordings.map((recording) => ({ recording, text: concernsWith(recording, cuts.get(recording.name)) }))
    .filter(({ text }) => text)
    .sort((a, b) => Number(Boolean(b.recording.file.error)) - Number(Boolean(a.recording.file.error)));
  const [shown, more] = paged(concerns, MOST_FINDINGS, "concerns");
  const rows = shown.map(({ recording, text }) => (
    <li>
      <span>
        <EntryLink entry={recording} />: {text}
      </span>
    </li>
  ));
  return (
    <Card class="attention" title={`${counted(concerns.length, "recording")} to look at`} rows={rows}>
      {more}
    </Card>
  );
}

export function Findings(): VNode {
  const { tunes = [], motifs = [] } = catalogue().data.findings ?? {};
  const tuneRows = tunes.slice(0, MOST_FINDINGS).map(({ tune, recording, performances }) => {
    const cells = catalogue()
      .inTune(tune)
      .filter((entry) => !entry.copyOf)
      .map((entry) => entry.cells);
    return (
      <li>
        <Play place={placeOf(catalogue().named(recording))}>▶</Play>
        <span>
          <a href={addressOf(["tunes", tune])}>{workOf(cells) ?? `Tune ${tune}`}</a>,{" "}
          {dotted(counted(performances, "performance"), singersOf(cells))}
        </span>
      </li>
    );
  });
  const kept = motifs.filter(({ motif }) => verdictOn(motif) !== "rejected");
  const motifRows = kept.slice(0, MOST_FINDINGS).map((each) => (
    <li>
      <Play place={[each.recording, each.start_s, each.end_s]}>▶</Play>
      <span>
        <a href={addressOf(["motifs", each.motif])}>{motifTitle(each.motif)}</a>, sung{" "}
        {counted(each.occurrences, "time")} in {spread(each)}
      </span>
    </li>
  ));
  return (
    <div class="cards fitted">
      <Card title="The largest tunes" rows={tuneRows} />
      <Card title="The most widely sung motifs" rows={motifRows} />
      <Concerns />
    </div>
  );
}
