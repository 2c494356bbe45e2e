// Small things that every page uses.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";

import { entryAddress, placeAddress } from "../data/addresses";
import { catalogue, credit, type Entry, isReadable } from "../data/catalogue";
import type { Awaited } from "../data/load";
import type { Place } from "../data/types";
import { amend, param } from "../router";
import { clock, parseTime } from "../text";

export interface WithChildren {
  children?: ComponentChildren;
}

export const Remark = ({ children }: WithChildren): VNode => <p class="note">{children}</p>;
export const Soft = ({ children }: WithChildren): VNode => <span class="soft">{children}</span>;
export const InDoubt = ({ children }: WithChildren): VNode => <span class="verdict rejected">{children}</span>;
export const Tools = ({ children }: WithChildren): VNode => <div class="tools">{children}</div>;
export const Swatch = ({ fill }: { fill: string }): VNode => <span class="swatch" style={{ background: fill }} />;

export const Problem = ({ children }: WithChildren): VNode => (
  <p class="card problem" role="alert">
    {children}
  </p>
);

/** The page's heading, which also names the tab. */
export function Title({ children }: WithChildren): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${heading.current?.textContent} · Tercio`;
  });
  return <h1 ref={heading}>{children}</h1>;
}

/** What was awaited once it is there, and until then why it is not. */
export function When<T>({
  awaited,
  children,
}: {
  awaited: Awaited<T>;
  children: (value: T) => ComponentChildren;
}): VNode {
  if (awaited.value !== undefined) return <>{children(awaited.value)}</>;
  if (!awaited.error) return <p class="note loading">Loading…</p>;
  return (
    <Problem>
      {awaited.error} <Button onPress={awaited.retry}>Try again</Button>
    </Problem>
  );
}

interface ButtonProps extends WithChildren {
  onPress: () => unknown;
  /** For what a second click would undo, or do to the next thing: the rest of a double click is ignored. */
  once?: boolean;
  label?: string;
  title?: string;
  class?: string;
  style?: Record<string, string>;
  pressed?: boolean;
  disabled?: boolean;
}

const DOUBLE_TAP_MS = 250; // not every pointer counts its clicks

export function Button({ onPress, once, label, pressed, children, ...rest }: ButtonProps): VNode {
  const last_ms = useRef(-Infinity);
  function onClick({ detail, timeStamp }: MouseEvent): void {
    const isRepeated = detail > 1 || timeStamp - last_ms.current < DOUBLE_TAP_MS;
    last_ms.current = timeStamp;
    if (!(once && isRepeated)) onPress();
  }
  return (
    <button type="button" aria-label={label} aria-pressed={pressed} onClick={onClick} {...rest}>
      {children}
    </button>
  );
}

export const EntryLink = ({ entry }: { entry: Entry }): VNode =>
  isReadable(entry) ? <a href={entryAddress(entry)}>{entry.name}</a> : <>{entry.name}</>;

export const NameLink = ({ name }: { name: string }): VNode => <EntryLink entry={catalogue().named(name)} />;

export const Credited = ({ name }: { name: string }): VNode => (
  <>
    <NameLink name={name} /> <Soft>{credit(catalogue().named(name))}</Soft>
  </>
);

export const PlaceLink = ({ place, title }: { place: Place; title?: string }): VNode => (
  <a href={placeAddress(place)} title={title}>
    {catalogue().at(place).name}
  </a>
);

/** Children with something between them. */
export const between = (children: ComponentChildren[], separator: string): ComponentChildren[] =>
  children.filter(Boolean).flatMap((child, at) => (at ? [separator, child] : [child]));

interface ChoiceProps {
  label: string;
  value: string;
  options: [value: string, text: string][];
  onChoose: (value: string) => unknown;
  disabled?: boolean;
}

export const Choice = ({ label, value, options, onChoose, disabled }: ChoiceProps): VNode => (
  <select
    aria-label={label}
    value={value}
    disabled={disabled}
    onChange={(event) => onChoose(event.currentTarget.value)}
  >
    {options.map(([own, text]) => (
      <option key={own} value={own}>
        {text}
      </option>
    ))}
  </select>
);

export const Check = (props: WithChildren & { checked: boolean; onCheck: (checked: boolean) => unknown }): VNode => (
  <label class="check">
    <input type="checkbox" checked={props.checked} onChange={(event) => props.onCheck(event.currentTarget.checked)} />
    {props.children}
  </label>
);

interface FieldProps {
  label: string;
  value: string;
  /** Called on Enter and on leaving. It may give, or promise, the reason why the text is refused. */
  onEnter: (text: string) => string | undefined | Promise<string | undefined>;
  class?: string;
  placeholder?: string;
  list?: string;
}

/** A text that keeps what is being typed, whatever else changes on the page. Escape gives it up. */
export function Field({ label, value, onEnter, ...rest }: FieldProps): VNode {
  const input = useRef<HTMLInputElement>(null);
  const [draft, setDraft] = useState<string | null>(null);
  const [refusal, setRefusal] = useState<string>();
  const entered = useRef<string | null>(null);
  useLayoutEffect(() => input.current?.setCustomValidity(refusal ?? ""), [refusal]);

  async function enter(text: string): Promise<void> {
    if (draft === null || text === entered.current) return;
    entered.current = text;
    const reason = await onEnter(text);
    entered.current = null;
    setRefusal(reason);
    if (!reason) setDraft((now) => (now === text ? null : now));
  }
  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === "Enter") void enter(input.current?.value ?? "").then(() => input.current?.reportValidity());
    if (event.key === "Escape") {
      setDraft(null);
      setRefusal(undefined);
    }
  }
  return (
    <input
      type="text"
      ref={input}
      aria-label={label}
      aria-invalid={Boolean(refusal)}
      title={refusal}
      maxLength={200}
      value={draft ?? value}
      onInput={(event) => setDraft(event.currentTarget.value)}
      onChange={(event) => void enter(event.currentTarget.value)}
      onKeyDown={onKeyDown}
      {...rest}
    />
  );
}

export function TimeField(props: {
  label: string;
  time_s?: number;
  placeholder?: string;
  onEnter: (time_s: number) => string | undefined;
}): VNode {
  function read(text: string): string | undefined {
    const time_s = parseTime(text);
    return time_s === null
      ? "Type seconds, such as 65.5, or minutes and seconds, such as 1:05.5."
      : props.onEnter(time_s);
  }
  const value = props.time_s === undefined ? "" : clock(props.time_s, 2);
  return <Field class="seconds" label={props.label} placeholder={props.placeholder} value={value} onEnter={read} />;
}

/** A search whose words are in the address. `resets` names what starts again when they change. */
export const SearchBox = ({ placeholder, resets = "shown" }: { placeholder: string; resets?: string }): VNode => (
  <input
    type="search"
    aria-label="Search"
    size={30}
    placeholder={placeholder}
    value={param("q")}
    onInput={(event) => amend({ q: event.currentTarget.value, [resets]: null }, { ongoing: true })}
  />
);

/** The first of many, and the button for more. How many are shown is kept in the address, under `key`. */
export function paged<T>(all: T[], size: number, key = "shown"): [shown: T[], more: VNode | null] {
  const count = Number(param(key)) || size;
  const more = (
    <Tools>
      <Button onPress={() => amend({ [key]: count + size })}>Show more</Button>
      <Soft>{(all.length - count).toLocaleString("en")} more</Soft>
    </Tools>
  );
  return [all.slice(0, count), count < all.length ? more : null];
}

/** A frame that scrolls, by keyboard too. */
export const Scroll = ({
  label,
  children,
  class: own = "",
}: WithChildren & { label: string; class?: string }): VNode => (
  <div class={`scroll ${own}`} role="group" aria-label={label} tabIndex={0}>
    {children}
  </div>
);
