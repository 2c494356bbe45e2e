// Buttons that play a place, or hold it to be compared.

import { signal } from "@preact/signals";
import { toChildArray, type VNode } from "preact";

import { compareAddress } from "../data/addresses";
import { describe } from "../data/catalogue";
import type { Note, Place } from "../data/types";
import { go } from "../router";
import { play, playing, playNotes, stop } from "../sound/player";
import { clock } from "../text";
import { Button, type WithChildren } from "./basics";

export const isPlaying = (place: Place): boolean => playing.value?.owner === place.join();

export function playOrStop(place: Place): void {
  if (isPlaying(place)) stop();
  else play(place, { owner: place.join() });
}

interface PlayProps extends WithChildren {
  place: Place;
  label?: string;
  class?: string;
  style?: Record<string, string>;
}

export function Play({
  place,
  label = `Play ${describe(place)}`,
  class: own = "play",
  style,
  children,
}: PlayProps): VNode {
  const text = toChildArray(children ?? `▶ ${clock(place[1], 1)}`).join("");
  const seen = text.replace(/[▶·]/g, "").trim(); // a button that is worked by voice is called by what it shows
  return (
    <Button
      once
      class={isPlaying(place) ? `${own} sounding` : own}
      style={style}
      label={label.includes(seen) ? label : `${seen}: ${label}`}
      title={`${clock(place[1], 1)} to ${clock(place[2], 1)}`}
      onPress={() => playOrStop(place)}
    >
      {text}
    </Button>
  );
}

export function PlayNotes({ title, notes, children }: WithChildren & { title: string; notes: Note[] }): VNode {
  const isOurs = playing.value?.owner === title;
  return (
    <Button once class={isOurs ? "sounding" : ""} onPress={() => (isOurs ? stop() : playNotes(title, notes, title))}>
      {children}
    </Button>
  );
}

const held = signal<Place | null>(null);

/** The first that is pressed holds its place, on any page, and the second opens the comparison. */
export function CompareButton({ place, children }: WithChildren & { place: Place }): VNode {
  function press(): void {
    const first = held.value;
    held.value = first ? null : place;
    if (first) go(compareAddress(first, place));
  }
  const label = children ? undefined : `Compare ${describe(place)}`;
  return (
    <Button once class={children ? "" : "play"} title="Compare with another" label={label} onPress={press}>
      {children ?? "⇄"}
    </Button>
  );
}

export const Tray = (): VNode | null =>
  held.value && (
    <p id="tray" class="notice" role="status">
      Choose what to compare with {describe(held.value)} <Button onPress={() => (held.value = null)}>Cancel</Button>
    </p>
  );
