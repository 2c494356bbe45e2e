import type { VNode } from "preact";
import { useId, useState } from "preact/hooks";

import { catalogue, credit, type Entry, isReadable } from "../data/catalogue";
import { holdsWordsOf, plain } from "../text";
import { Field } from "./basics";

const MOST_OFFERED = 50;

interface Props {
  label: string;
  placeholder?: string;
  entry?: Entry;
  onChoose: (entry: Entry) => unknown;
}

/** The name of a recording or an item. Only those that fit what is typed are offered, since there may be thousands. */
export function EntryField({ label, placeholder, entry, onChoose }: Props): VNode {
  const [list, [typed, setTyped]] = [useId(), useState("")];
  const [offered, fits] = [[] as Entry[], holdsWordsOf(typed)];
  for (const each of catalogue().numbered) {
    if (isReadable(each) && fits(plain(`${each.name} ${credit(each)}`)) && offered.push(each) >= MOST_OFFERED) break;
  }
  function choose(name: string): string | undefined {
    const chosen = catalogue().find(name);
    if (!chosen || !isReadable(chosen)) return `Choose one of this report's ${catalogue().noun}s.`;
    onChoose(chosen);
  }
  return (
    <span onInput={(event) => setTyped((event.target as HTMLInputElement).value)}>
      <Field class="wide" {...{ label, placeholder, list }} value={entry?.name ?? ""} onEnter={choose} />
      <datalist id={list}>
        {offered.map((each) => (
          <option value={each.name}>{credit(each)}</option>
        ))}
      </datalist>
    </span>
  );
}
