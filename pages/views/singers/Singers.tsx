// How far the predictions can be trusted, the predictions themselves, the groups of voices, and vibrato.

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { catalogue, copyMark } from "../../data/catalogue";
import { useData } from "../../data/load";
import { NameLink, Remark, Soft, Title, When } from "../../parts/basics";
import { Confusion } from "../../parts/Confusion";
import { type Column, Table } from "../../parts/Table";
import { addressOf } from "../../router";
import { counted, percent } from "../../text";
import type { Prediction, SingersData, Voice } from "./types";
import { VibratoPlot } from "./VibratoPlot";

const KEPT_APART: Record<string, string> = {
  album: "its album",
  year: "its year",
  date: "its date",
  folder: "its folder",
  background: "the recordings whose background sounds like it",
  work: "its work, but with the rest of its session",
  recording: "itself, but with the rest of its session",
};

/** Why a name is doubtful, however high its probability among the known singers. */
export function doubtAbout(probability: number, isOnlyOne: boolean): string {
  if (isOnlyOne) return "there is nothing else of this singer's to check it against";
  if (probability < Number(catalogue().setting("singers", "doubtful_below")))
    return "another singer is nearly as likely";
  return "a singer who is not catalogued could sound as near";
}

const Marked = ({ name }: { name: string | null }): VNode | null =>
  name === null ? null : (
    <>
      <NameLink name={name} /> <Soft>{copyMark(catalogue().named(name))}</Soft>
    </>
  );

function Trust({ data: { predictions, folds_by, trust, cautions } }: { data: SingersData }): VNode {
  const { noun } = catalogue();
  const tests = predictions.filter((row) => row.in_accuracy);
  const right = tests.filter((row) => row.predicted === row.singer).length;
  const folds = Object.entries(folds_by).map(([by, count]) => `${KEPT_APART[by]} (${counted(count, noun)})`);
  return (
    <div class="card">
      {tests.length > 0 && (
        <>
          <p>
            <strong>Accuracy {(right / tests.length).toFixed(2)}</strong>: {right} of{" "}
            {counted(tests.length, `catalogued ${noun}`)}. Each was predicted without {folds.join("; or ")}.
          </p>
          <p>
            {percent(trust.named)} of them were named without doubt
            {trust.accuracy_when_named !== undefined && `, and ${percent(trust.accuracy_when_named)} of those rightly`}.
            {trust.strangers_let_in !== undefined &&
              ` When a singer was left out altogether, ${percent(trust.strangers_let_in)} of their ${noun}s passed for someone known.`}
          </p>
        </>
      )}
      {cautions.map((caution) => (
        <p>
          <strong>Warning.</strong> {caution}
        </p>
      ))}
    </div>
  );
}

function Predictions({ predictions }: { predictions: Prediction[] }): VNode {
  const { remark, rows } = useMemo(() => {
    const tested = new Set(predictions.filter((row) => row.in_accuracy).map((row) => row.singer));
    function remark(row: Prediction): string {
      if (row.none_of_these) return "";
      if (row.doubtful)
        return `doubtful: ${doubtAbout(row.probability, Boolean(row.singer) && !tested.has(row.singer))}`;
      return !row.singer ? "new" : row.singer !== row.predicted ? "check the catalogue" : "";
    }
    const urgency = (row: Prediction): number => (row.doubtful ? 1 : remark(row) ? 2 : 0);
    return { remark, rows: [...predictions].sort((a, b) => urgency(b) - urgency(a)) };
  }, [predictions]);
  const columns: Column<Prediction>[] = [
    { title: catalogue().noun, cell: (row) => row.recording, show: (row) => <Marked name={row.recording} /> },
    { title: "catalogued", cell: (row) => row.singer },
    { title: "session", cell: (row) => row.session },
    {
      title: "predicted",
      cell: (row) => (row.none_of_these ? `none of these (nearest: ${row.predicted})` : row.predicted),
    },
    { title: "probability", cell: (row) => (row.none_of_these ? null : row.probability.toFixed(2)) },
    { title: "remark", cell: remark },
  ];
  return (
    <>
      <Remark>
        A probability supposes that the singer is one of those catalogued.{" "}
        {catalogue().has("review") && (
          <a href={addressOf(["review"], { kind: "singer" })}>Listen before you take a name.</a>
        )}
      </Remark>
      <Table label="Predictions" name="predictions" size={25} columns={columns} rows={rows} />
    </>
  );
}

function Voices({ voices }: { voices: Voice[] }): VNode {
  const named = (title: string, key: keyof Voice & `${string}${"recording" | "nearest"}`): Column<Voice> => ({
    title,
    cell: (row) => row[key],
    show: (row) => <Marked name={row[key]} />,
  });
  const columns: Column<Voice>[] = [
    { title: "voice", cell: (row) => row.voice, show: (row) => row.voice ?? "alone" },
    named(catalogue().noun, "recording"),
    { title: "catalogued", cell: (row) => catalogue().named(row.recording).cells.singer },
    named("nearest", "nearest"),
    named("second", "second_nearest"),
    named("third", "third_nearest"),
  ];
  const rows = useMemo(
    () => [...voices].sort((a, b) => (a.voice ?? voices.length) - (b.voice ?? voices.length)),
    [voices],
  );
  return (
    <>
      <h2>Voices</h2>
      <Remark>
        Grouped by timbre and manner, without the catalogue. One singer may fill several groups, and singers on one
        record may share one.
      </Remark>
      <Table label="Voices" name="voices" size={25} columns={columns} rows={rows} />
    </>
  );
}

function Loaded({ data }: { data: SingersData }): VNode {
  const { vibrato, predictions, voices } = data;
  const takeOf = (row: Prediction): string => catalogue().named(row.recording).copyOf ?? row.recording;
  const oncePerTake = new Map(
    predictions
      .filter((row) => row.singer)
      .reverse()
      .map((row) => [takeOf(row), row]),
  );
  const guesses = [...oncePerTake.values()].map((row) => ({ truth: row.singer ?? "", guess: row.predicted }));
  return (
    <>
      {predictions.length > 0 && <Trust data={data} />}
      <div class="halves">
        {vibrato.length > 0 && (
          <section>
            <h2>Vibrato</h2>
            <Remark>A mark for each {catalogue().noun}.</Remark>
            <VibratoPlot points={vibrato} />
          </section>
        )}
        {guesses.length > 0 && (
          <section>
            <h2>Who is taken for whom</h2>
            <Confusion column="singer" guesses={guesses} />
          </section>
        )}
      </div>
      <h2>Predictions</h2>
      {predictions.length ? (
        <Predictions predictions={predictions} />
      ) : (
        <Remark>Name at least two singers, each in two or more recordings, to have the rest identified.</Remark>
      )}
      {voices.length > 0 && <Voices voices={voices} />}
    </>
  );
}

export const Singers = (): VNode => (
  <>
    <Title>Singers</Title>
    <When awaited={useData<SingersData>("singers")}>{(data) => <Loaded data={data} />}</When>
  </>
);
