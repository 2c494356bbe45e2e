// One item's degrees and path, on its recording's page.

import { extent } from "d3-array";
import type { VNode } from "preact";

import type { Entry } from "../../data/catalogue";
import type { ItemDegree, RecordingData } from "../../data/types";
import { Remark, Tools } from "../../parts/basics";
import { type Column, Table } from "../../parts/Table";
import { TakeAway } from "../../parts/TakeAway";
import { type Format, Hear, share, whole } from "./figures";
import { ScalePlot } from "./plots";

const NOTABLE_DRIFT_CENTS = 30; // less is found in singing that keeps to an instrument

function driftRemark(drift_cents: number[]): string {
  const [lowest = 0, highest = 0] = extent(drift_cents);
  if (highest - lowest < NOTABLE_DRIFT_CENTS) return "";
  const way = drift_cents.indexOf(highest) > drift_cents.indexOf(lowest) ? "rises" : "sinks";
  return ` The whole scale ${way} by about ${whole(highest - lowest)} cents on the way, which is taken out.`;
}

export function ItemScale({ entry, data }: { entry: Entry; data: RecordingData }): VNode | null {
  const degrees = (data.scales ?? []).filter(({ item }) => item === entry.name);
  if (!degrees.length) return null;
  const drift_cents = (data.paths ?? []).filter(([item]) => item === entry.name).map(([, , cents]) => cents);
  const figure = (title: string, cell: (degree: ItemDegree) => number | undefined, as: Format): Column<ItemDegree> => ({
    title,
    show: (degree) => {
      const value = cell(degree);
      return value === undefined ? "" : as(value);
    },
  });
  const columns: Column<ItemDegree>[] = [
    { title: "degree", show: ({ name }) => <span class="unbroken">{name}</span> },
    figure("cents", (degree) => degree.degree_cents, whole),
    figure("spread", (degree) => degree.spread_cents, whole),
    figure("going up", (degree) => degree.rising_cents, whole),
    figure("going down", (degree) => degree.falling_cents, whole),
    figure("time", (degree) => degree.share, share),
    figure("cadences", (degree) => degree.cadence_share, share),
    { title: "hear", show: ({ start_s, end_s }) => <Hear place={[entry.file.recording, start_s, end_s]} /> },
  ];
  return (
    <section data-part="scale">
      <h2>Scale</h2>
      <Remark>The pitches that it holds, with octaves folded.{driftRemark(drift_cents)}</Remark>
      <div class="item-scale">
        <ScalePlot scales={[degrees]} />
        <Table label="Degrees" name="degrees" columns={columns} rows={degrees} />
      </div>
      <Tools>
        <TakeAway of={{ scale: entry.name }}>Take the scale away</TakeAway>
      </Tools>
    </section>
  );
}
