// Below the timeline: an item's form, its motifs, and what is most like it.

import { group } from "d3-array";
import type { VNode } from "preact";

import { inkOn, labelColours } from "../../colours";
import { compareAddress } from "../../data/addresses";
import { catalogue, type Entry, placeOf } from "../../data/catalogue";
import { motifTitle } from "../../data/judgements";
import { isServed } from "../../data/server";
import type { Neighbour, Span } from "../../data/types";
import { between, Button, Credited, Remark, Tools } from "../../parts/basics";
import { putWith, TuneLink } from "../../parts/Membership";
import { Play } from "../../parts/Play";
import { type Column, Table } from "../../parts/Table";
import { addressOf } from "../../router";
import { clock } from "../../text";

interface FormProps {
  recording: string;
  phrases: Span[];
  stanzas: Span[];
  /** Of the whole recording, so that the colours are those of the timeline. */
  labels: (string | null)[];
}

export function Form({ recording, phrases, stanzas, labels }: FormProps): VNode {
  const fillOf = labelColours(labels);
  const spoken = (kind: string, [start_s, , label]: Span): string =>
    `Play ${kind} ${label ?? "sung once"} at ${clock(start_s, 1)}`;
  const letter = (span: Span): VNode => (
    <Play
      class="letter"
      place={[recording, span[0], span[1]]}
      label={spoken("phrase", span)}
      style={{ background: fillOf(span[2]), color: inkOn(fillOf(span[2])) }}
    >
      {span[2] ?? "·"}
    </Play>
  );
  const stanzaOf = ([start_s, end_s]: Span): Span | undefined =>
    stanzas.find((stanza) => stanza[0] <= (start_s + end_s) / 2 && (start_s + end_s) / 2 < stanza[1]);
  const grouped = [...group(phrases, (phrase) => (stanzas.length > 1 && stanzaOf(phrase)) || phrase)];
  return (
    <>
      <h2>Form</h2>
      <Tools>
        {grouped.map(([span, own]) =>
          stanzas.includes(span) ? (
            <div class="tools stanza">
              <Play place={[recording, span[0], span[1]]} label={spoken("stanza", span)}>
                Stanza {span[2] ?? "·"}
              </Play>
              {own.map(letter)}
            </div>
          ) : (
            letter(span)
          ),
        )}
      </Tools>
      <Remark>Phrases with one letter share a melody; a dot is sung once. Each level has its own letters.</Remark>
    </>
  );
}

export function MotifsIn({ recording, spans }: { recording: string; spans: Span[] }): VNode | null {
  const rows = [...group(spans, (span) => Number(span[2]))].sort((a, b) => a[0] - b[0]);
  const columns: Column<[number, Span[]]>[] = [
    {
      title: "motif",
      cell: ([motif]) => motif,
      show: ([motif]) => <a href={addressOf(["motifs", motif])}>{motifTitle(motif)}</a>,
    },
    {
      title: "sung at",
      cell: ([, own]) => own.length,
      show: ([, own]) =>
        between(
          own.map(([start_s, end_s]) => <Play place={[recording, start_s, end_s]} />),
          " ",
        ),
    },
  ];
  return rows.length ? (
    <section>
      <h2>Motifs</h2>
      <Table label="Motifs" name="motifs" size={20} columns={columns} rows={rows} />
    </section>
  ) : null;
}

export function MostAlike({ entry, neighbours }: { entry: Entry; neighbours: Neighbour[] }): VNode | null {
  const known = catalogue();
  function tuneCell([name]: Neighbour): VNode {
    const other = known.named(name);
    return (
      <>
        {other.tune && <TuneLink tune={other.tune} />}{" "}
        {isServed && (!other.tune || other.tune !== entry.tune) && (
          <Button once class="play" label={`Same tune as ${name}`} onPress={() => putWith(entry, other)}>
            Same tune
          </Button>
        )}
      </>
    );
  }
  const columns: Column<Neighbour>[] = [
    { title: known.noun, cell: ([name]) => name, show: ([name]) => <Credited name={name} /> },
    { title: "distance", cell: ([, distance]) => distance },
    { title: "tune", show: tuneCell },
    {
      title: "compare",
      show: ([name]) => <a href={compareAddress(placeOf(entry), placeOf(known.named(name)))}>compare</a>,
    },
  ];
  return neighbours.length ? (
    <section>
      <h2>Most alike</h2>
      <Remark>By melody. A copy is at 0, the same tune under about 0.9, and a stranger at 1 or more.</Remark>
      <Table label="Most alike" name="alike" columns={columns} rows={neighbours} />
    </section>
  ) : null;
}
