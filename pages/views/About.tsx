// How the run was made.

import type { VNode } from "preact";

import { catalogue } from "../data/catalogue";
import { Title } from "../parts/basics";
import { Table } from "../parts/Table";

const PAPERS = [
  [
    "Motifs",
    "Gulati, Serrà, Ishwar and Serra (2014). Melodic pattern extraction in large collections of music recordings using time series mining techniques.",
  ],
  [
    "Phrases",
    "Kroher, Pikrakis and Díaz-Báñez (2018). Discovery of repeated melodic phrases in folk singing recordings.",
  ],
  [
    "Chroma patterns",
    "Kroher, Pikrakis, Moreno and Díaz-Báñez (2015). Discovery of repeated vocal patterns in polyphonic audio: a case study on flamenco music.",
  ],
  [
    "Queries",
    "Pikrakis, Kroher and Díaz-Báñez (2016). Detection of melodic patterns in automatic transcriptions of flamenco singing.",
  ],
  [
    "Singers and similarity",
    "Kroher (2013). The flamenco cante: automatic characterization of flamenco singing by analyzing audio recordings.",
  ],
];

const Pairs = ({ titles, rows }: { titles: string[]; rows: string[][] }): VNode => (
  <Table
    label={titles[1]}
    name={titles[0]}
    size={Infinity}
    columns={titles.map((title, at) => ({ title, cell: (row: string[]) => row[at] }))}
    rows={rows}
  />
);

export function About(): VNode {
  const { settings, versions } = catalogue().data;
  const written = (value: unknown): string => JSON.stringify(value).replaceAll('"', "");
  const rows = Object.entries(settings).flatMap(([section, values]) =>
    values instanceof Object
      ? Object.entries(values).map(([key, value]) => [`${section}.${key}`, written(value)])
      : [[section, written(values)]],
  );
  return (
    <>
      <Title>About this run</Title>
      <h2>Papers to cite</h2>
      <Pairs titles={["for", "paper"]} rows={PAPERS} />
      <div class="halves">
        <section>
          <h2>Settings</h2>
          <Pairs titles={["setting", "value"]} rows={rows} />
        </section>
        <section>
          <h2>Versions</h2>
          <Pairs titles={["program", "version"]} rows={Object.entries(versions)} />
        </section>
      </div>
    </>
  );
}
