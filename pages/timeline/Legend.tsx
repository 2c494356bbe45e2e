import type { VNode } from "preact";

import { isServed } from "../data/server";
import { LAYERS, type Layout } from "./layout";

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

export function Legend({ layout, hasReference }: { layout: Layout; hasReference: boolean }): VNode {
  const plot = `Pitch in blue, notes in orange${hasReference ? ", reference notes outlined" : ""}. Your own notes are pink, and your spans have ✎.`;
  const rows = [["plot", plot], ...layout.titles.map(({ layer }) => LAYERS[layer])];
  const list = (entries: string[][]): VNode => (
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
