// Every recording, or the items that fit a search and the filters.

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { groupAddress } from "../../data/addresses";
import { type Catalogue, catalogue, type Entry, isReadable } from "../../data/catalogue";
import { EntryLink, SearchBox, Soft, Tools } from "../../parts/basics";
import { Filters, fits, wantedCells } from "../../parts/Filters";
import { TuneLink } from "../../parts/Membership";
import { type Column, Table } from "../../parts/Table";
import { addressOf, param } from "../../router";
import { clock, counted, holdsWordsOf, plain, words } from "../../text";

const FEWEST_IN_A_GROUP = 1.2; // on average; a column of titles or shelf marks groups nothing, and gets no filter
const ALWAYS_FILTERED = ["singer", "work", "style"];

function cellColumn(title: string, known: Catalogue): Column<Entry> {
  const link = (cell: string): string =>
    title === "work" && known.has("tunes") ? addressOf(["tunes"], { "is.work": cell }) : groupAddress(title, cell);
  const show = ({ cells: { [title]: cell } }: Entry): VNode | string | undefined =>
    cell && ALWAYS_FILTERED.includes(title) ? (
      <a class="quiet" href={link(cell)}>
        {cell}
      </a>
    ) : (
      cell
    );
  return { title, cell: (entry) => entry.cells[title], show };
}

function columnsOf(known: Catalogue): Column<Entry>[] {
  const length_s = (entry: Entry): number | null => (isReadable(entry) ? entry.end_s - entry.start_s : null);
  const ours: Column<Entry>[] = [
    { title: "tune", cell: ({ tune }) => tune, show: ({ tune }) => tune && <TuneLink tune={tune} /> },
    { title: "length", cell: length_s, show: (entry) => isReadable(entry) && clock(length_s(entry) ?? 0) },
    { title: "items", cell: ({ items }) => items.length || null },
    { title: "copy of", cell: ({ copyOf }) => copyOf },
    { title: "form", cell: ({ form }) => form, show: ({ form }) => <span class="form">{form}</span> },
    { title: "status", cell: ({ file }) => (file.status === "ok" ? null : words(file.status)) },
    { title: "left out", cell: ({ file }) => file.left_out },
  ];
  const apart = (column: Column<Entry>): Column<Entry> =>
    known.columns.includes(column.title) ? { ...column, title: `${column.title}, as found` } : column;
  return [
    { title: "recording", cell: ({ name }) => name, show: (entry) => <EntryLink entry={entry} /> },
    ...known.columns.map((title) => cellColumn(title, known)),
    ...ours.filter(({ cell }) => known.numbered.some((entry) => cell?.(entry))).map(apart),
  ];
}

function filteredColumns({ columns, items }: Catalogue): string[] {
  return columns.filter((column) => {
    const cells = items.map((entry) => entry.cells[column]).filter(Boolean);
    return ALWAYS_FILTERED.includes(column) || cells.length >= FEWEST_IN_A_GROUP * new Set(cells).size;
  });
}

const textCache = new WeakMap<Entry, string>();

export function searchedText(entry: Entry): string {
  const text = textCache.get(entry) ?? plain([entry.name, ...Object.values(entry.cells), entry.file.status].join(" "));
  textCache.set(entry, text);
  return text;
}

export function List(): VNode {
  const [known, typed, wanted] = [catalogue(), param("q").trim(), wantedCells()];
  const [columns, filtered] = useMemo(() => [columnsOf(known), filteredColumns(known)] as const, [known]);
  const found = useMemo(() => {
    const holds = holdsWordsOf(typed);
    const all = known.recordings.flatMap((entry) => (entry.items.length ? entry.items : entry));
    return typed ? all.filter((entry) => holds(searchedText(entry))) : all;
  }, [known, typed]);
  const groups = useMemo(() => found.map((entry) => [entry]), [found]);
  const isNarrowed = Boolean(typed) || wanted.length > 0;
  const rows = useMemo(
    () => (isNarrowed ? found.filter((entry) => fits(entry, wanted)) : known.recordings),
    [found, JSON.stringify(wanted)],
  );
  return (
    <>
      <h2>Recordings</h2>
      <Tools>
        <SearchBox placeholder="Search names and metadata" />
        <Filters columns={[...new Set([...filtered, ...wanted.map(([column]) => column)])]} groups={groups} />
        <span role="status">{isNarrowed && <Soft>{counted(rows.length, known.noun)}</Soft>}</span>
      </Tools>
      <Table label="Recordings" columns={columns} rows={rows} />
    </>
  );
}
