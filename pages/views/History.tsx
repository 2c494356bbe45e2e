// Every correction, with the means to take it back.

import type { VNode } from "preact";

import { placeAddress } from "../data/addresses";
import { catalogue } from "../data/catalogue";
import { type Change, corrections, setUndone, summaryOf } from "../data/corrections";
import { isServed } from "../data/server";
import { Button, Remark, Title } from "../parts/basics";
import { Problems } from "../parts/Judging";
import { type Column, Table } from "../parts/Table";

function What({ change: { rows, is_undone } }: { change: Change }): VNode {
  const [{ recording, start_s, end_s }, text] = [rows[0], is_undone ? <s>{summaryOf(rows)}</s> : summaryOf(rows)];
  return catalogue().find(recording) ? <a href={placeAddress([recording, start_s, end_s])}>{text}</a> : <>{text}</>;
}

const state = ({ is_undone, is_pending }: Change): string =>
  is_undone
    ? is_pending
      ? "undone, but still in the results"
      : "undone"
    : is_pending
      ? "not yet in the results"
      : "in the results";

export function History(): VNode {
  const { changes, problems } = corrections.value;
  const columns: Column<Change>[] = [
    { title: "change", cell: ({ change }) => change },
    {
      title: "when",
      cell: ({ when }) => when,
      show: ({ when }) => when && (Date.parse(when) ? new Date(when).toLocaleString() : when),
    },
    { title: "what", cell: ({ rows }) => rows[0].recording, show: (change) => <What change={change} /> },
    { title: "state", cell: state },
  ];
  const undo = (change: Change): VNode => {
    const verb = change.is_undone ? "Redo" : "Undo";
    return (
      <Button
        once
        class="play"
        label={`${verb} change ${change.change}`}
        onPress={() => setUndone(change, !change.is_undone)}
      >
        {verb}
      </Button>
    );
  };
  return (
    <>
      <Title>Corrections</Title>
      <Remark>
        They are kept in corrections.csv, beside the results, and every later run obeys them. The latest comes first.
      </Remark>
      <Problems texts={problems} file="corrections.csv" />
      {changes.length ? (
        <Table
          label="Corrections"
          columns={isServed ? [...columns, { title: "undo", show: undo }] : columns}
          rows={[...changes].reverse()}
        />
      ) : (
        <Remark>There are none yet. Make them on a recording's page, on a tune's, or under Review.</Remark>
      )}
    </>
  );
}
