// Plays one passage at a time: from the recording's copy if there is one, else its contour.

import { batch, signal } from "@preact/signals";

import { catalogue, describe } from "../data/catalogue";
import { load } from "../data/load";
import type { Note, Place, RecordingData } from "../data/types";
import { messageOf } from "../text";
import { hum, type Voice } from "./hum";

export interface Playing {
  title: string;
  /** Its recording is empty for written notes. */
  place: Place;
  /** Tells the control that started it from others for the same place. */
  owner?: string;
  semitones?: number;
  notes?: Note[];
  isContour?: boolean;
}

const TICK_MS = 15; // a timer rather than animation frames, which stop in a hidden tab
const NOTE_GAP_S = 0.03; // parts repeated notes

export const playing = signal<Playing | null>(null);
export const playhead = signal<number | null>(null);
export const isPaused = signal(false);
export const isLooping = signal(false);
export const speed = signal(1);
export const soundError = signal<string | null>(null);

const audio = document.getElementById("audio") as HTMLAudioElement;
let turn = 0; // whatever was begun in an earlier turn is no longer wanted
let hush = (): void => undefined;

function silence(): void {
  turn++;
  hush();
  hush = () => undefined;
}

export function stop(): void {
  silence();
  batch(() => {
    [playing.value, playhead.value, isPaused.value] = [null, null, false];
  });
}

async function recorded({ place, semitones }: Playing, from_s: number): Promise<Voice> {
  const source = `audio/${catalogue().named(place[0]).file.id}.mp3`;
  if (audio.getAttribute("src") !== source || audio.error) audio.src = source;
  // A page opened from disk may not touch the samples, and has only the rate to set: for the pitch or for the tempo.
  audio.playbackRate = semitones ? 2 ** (semitones / 12) : speed.peek();
  audio.preservesPitch = !semitones;
  audio.currentTime = from_s;
  hush = () => audio.pause();
  await audio.play();
  return { now_s: () => (audio.ended ? Infinity : audio.currentTime), silence: hush };
}

async function midiOf({ place, notes, semitones = 0 }: Playing): Promise<(time_s: number) => number> {
  if (notes) return (time_s) => notes.find(([on_s, off_s]) => on_s <= time_s && time_s < off_s - NOTE_GAP_S)?.[2] ?? 0;
  const { cents, step_s } = await load<RecordingData>(`recordings/${catalogue().named(place[0]).file.id}`);
  return (time_s) => {
    const sung = cents[Math.round(time_s / step_s)];
    return sung ? sung / 100 + semitones : 0;
  };
}

function follow(voice: Voice, what: Playing): void {
  const timer = setInterval(() => {
    const time_s = voice.now_s();
    if (time_s < what.place[2]) playhead.value = time_s;
    else if (isLooping.peek()) void sound(what, what.place[1]);
    else stop();
  }, TICK_MS);
  hush = () => {
    clearInterval(timer);
    voice.silence();
  };
}

async function sound(what: Playing, from_s: number): Promise<void> {
  silence();
  const own = turn;
  const isRecorded = !what.notes && !what.isContour;
  batch(() => {
    [playing.value, playhead.value, isPaused.value, soundError.value] = [what, from_s, false, null];
  });
  try {
    if (isRecorded) {
      const voice = await recorded(what, from_s);
      if (own === turn) follow(voice, what);
    } else {
      const midiAt = await midiOf(what);
      if (own === turn) follow(hum(midiAt, from_s, what.place[2], speed.peek()), what);
    }
  } catch (error) {
    if (own !== turn) return;
    if (isRecorded) return sound({ ...what, isContour: true }, from_s);
    stop();
    soundError.value = messageOf(error);
  }
}

/** With `from_s` it begins there, and a loop goes back to the start. */
export function play(
  place: Place,
  { from_s = place[1], ...options }: { from_s?: number; owner?: string; semitones?: number } = {},
): void {
  const isContour = !catalogue().named(place[0]).file.has_audio;
  void sound({ title: describe(place), place, isContour, ...options }, from_s);
}

export function playNotes(title: string, notes: Note[], owner: string): void {
  const [start_s, end_s] = [notes[0][0], notes[notes.length - 1][1]];
  void sound({ title, place: ["", start_s, end_s], notes, owner }, start_s);
}

function resume(): void {
  const what = playing.peek();
  if (what) void sound(what, playhead.peek() ?? what.place[1]);
}

export function pauseOrResume(): void {
  if (isPaused.peek()) return resume();
  silence();
  isPaused.value = playing.peek() !== null;
}

export function setSpeed(rate: number): void {
  speed.value = rate;
  if (!isPaused.peek()) resume();
}

/** The playhead, if it is in this recording. */
export const playheadIn = (recording: string): number | null =>
  playing.value?.place[0] === recording ? playhead.value : null;
