import type { ComponentChild, VNode } from "preact";

import { isServed } from "../data/server";
import { LAYERS, type Layout, ORNAMENT_FILLS } from "./layout";

const KEYS = [
  ["Click", "Selects and plays a note or a span. On nothing, plays from there."],
  ["Drag", "Over the pitch, selects a passage. Below it, moves the view."],
  ["Space", "Plays and pauses."],
  ["← → + − and the wheel", "Move and zoom the view. Z zooms to the selection."],
  ["[ ]", "Start and end the selection at the playhead. Escape clears it."],
  ["I P N", "Select the next item, phrase or note. A comma selects the one before."],
];
const KEYS_WITH_A_SERVER = [
  ["Enter", "Finds the selection elsewhere."],
  ["S J Delete", "Split, join and delete what is selected. Ctrl+Z undoes."],
  ["↑ ↓", "Move a selected note by a semitone."],
];

const about = (layer: string): VNode => (
  <>
    {LAYERS[layer][1]}
    {layer === "ornaments" &&
      Object.entries(ORNAMENT_FILLS).map(([name, fill]) => (
        <>
          {" "}
          <span style={{ borderLeft: `0.8em solid ${fill}`, paddingLeft: "0.3em", whiteSpace: "nowrap" }}>{name}</span>
        </>
      ))}
  </>
);

export function Legend({ layout, hasReference }: { layout: Layout; hasReference: boolean }): VNode {
  const plot = `Pitch in blue, notes in orange${hasReference ? ", reference notes outlined" : ""}. Your own notes are pink, and your spans have ✎.`;
  const fine = layout.fineNotes.length ? " Zoom in for the fine notes, which are thin lines." : "";
  const rows = [["plot", plot + fine], ...layout.titles.map(({ layer }) => [LAYERS[layer][0], about(layer)])];
  const list = (entries: ComponentChild[][]): VNode => (
    <dl class="glossary">
      {entries.map(([term, text]) => (
        <>
          <dt>{term}</dt>
          <dd>{text}</dd>
        </>
      ))}
    </dl>
  );
  return (
    <details>
      <summary>What the rows show, and the keys</summary>
      <div class="halves">
        {list(rows)}
        {list(isServed ? [...KEYS, ...KEYS_WITH_A_SERVER] : KEYS)}
      </div>
    </details>
  );
}
