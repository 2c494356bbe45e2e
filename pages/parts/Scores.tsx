// Scores, in a table for each task, with what each figure means.

import { group, max } from "d3-array";
import type { VNode } from "preact";

import { catalogue } from "../data/catalogue";
import { explanation, TASKS } from "../data/meanings";
import type { Score } from "../data/types";
import { distinct } from "../lists";
import { number, words } from "../text";
import { Remark } from "./basics";
import { type Column, Table } from "./Table";

const TITLES: Partial<Record<string, string>> = {
  true_to_guess_s: "marked to found, s",
  guess_to_true_s: "found to marked, s",
};
const figureTitle = (metric: string): string => TITLES[metric] ?? words(metric);

/** Whether a method is the one behind the report's other pages. */
function isInUse(task: string, method: string): boolean {
  const set = (section: string, key = "method"): string => String(catalogue().setting(section, key));
  const inUse: Partial<Record<string, string[]>> = {
    phrases: [set("phrases")],
    structure: ["phrase"],
    motif_links: ["families"],
    motif_reranking: [set("motifs", "cost")],
    motif_listening: [set("motifs", "cost")],
    similarity: ["melodic"],
    mantel: ["melodic"],
    queries: [set("queries")],
    vocal: [set("pitch", "vocal_detection")],
    singers: [set("singers"), `${set("singers")} ${set("singers", "features")}`],
  };
  return inUse[task]?.includes(method) ?? false;
}

function Glossary({ metrics }: { metrics: string[] }): VNode {
  const names = distinct(metrics.map((metric) => metric.replace(/(?<!voicing)_(precision|recall|f)$/, "")));
  return (
    <dl class="glossary">
      {[...group(names, explanation)].map(([text, own]) => (
        <>
          <dt>{own.map(figureTitle).join(", ")}</dt>
          <dd>{text}</dd>
        </>
      ))}
    </dl>
  );
}

/** A task's name may be followed by that of a group of listeners. */
function Task({ task, scores }: { task: string; scores: Score[] }): VNode {
  const [kind, ...listeners] = task.split(" ");
  const [name, about] = TASKS[kind] ?? [words(kind), ""];
  const title = listeners.length ? `${name}: ${listeners.join(" ")}` : name;
  const metrics = distinct(scores.map((score) => score[2]));
  const methods = distinct(scores.map((score) => score[1])).sort((a, b) => +isInUse(kind, b) - +isInUse(kind, a));
  const figure = (metric: string): Column<string> => {
    const scoreOf = (method: string): Score | undefined =>
      scores.find((each) => each[1] === method && each[2] === metric);
    function show(method: string): VNode | undefined {
      const [, , , value, restsOn] = scoreOf(method) ?? [];
      if (value === undefined || value === null) return undefined;
      const isFewer = restsOn && restsOn !== restsOnMost(method);
      return (
        <>
          {value.toFixed(value >= 10 ? 0 : 2)}
          {isFewer ? <span class="soft"> of {number(restsOn)}</span> : null}
        </>
      );
    }
    return { title: figureTitle(metric), cell: (method) => scoreOf(method)?.[3], show };
  };
  const restsOnMost = (method: string): number | undefined =>
    max(scores, (each) => (each[1] === method ? each[4] : null));
  const named = (method: string): VNode | string =>
    isInUse(kind, method) && methods.length > 1 ? <b>{words(method)} (in use)</b> : words(method);
  const columns: Column<string>[] = [
    { title: "method", cell: words, show: named },
    ...metrics.map(figure),
    ...(methods.some(restsOnMost) ? [{ title: "rests on", cell: restsOnMost }] : []),
  ];
  return (
    <section data-task={task}>
      <h2>{title}</h2>
      {about && <Remark>{about}</Remark>}
      <Table label={title} name={task} columns={columns} rows={methods} />
      <Glossary metrics={metrics} />
    </section>
  );
}

export function ScoreTables({ scores }: { scores: Score[] }): VNode {
  const place = (task: string): number => Object.keys(TASKS).indexOf(task.split(" ")[0]);
  const tasks = [...group(scores, (score) => score[0])].sort((a, b) => place(a[0]) - place(b[0]));
  return (
    <>
      {tasks.map(([task, own]) => (
        <Task key={task} task={task} scores={own} />
      ))}
    </>
  );
}
