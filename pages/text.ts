// Numbers and names as the pages write them, and as users type them.

export function clock(seconds: number, decimals = 0): string {
  const rounded = Number(seconds.toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return `${Math.floor(rounded / 60)}:${rest}`;
}

/** Seconds from "65", "65,5", "1:05" or "1:01:05", or null if it is no time. */
export function parseTime(text: string): number | null {
  const typed = text.trim().replace(",", ".");
  if (!/^(\d+:){0,2}(\d+\.?\d*|\.\d+)$/.test(typed)) return null;
  return typed.split(":").reduce((seconds, part) => 60 * seconds + Number(part), 0);
}

const NOTE_NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
const A4_HZ = 440;
const A4_MIDI = 69;

export const hzToMidi = (hz: number): number => A4_MIDI + 12 * Math.log2(hz / A4_HZ);
export const midiToHz = (midi: number): number => A4_HZ * 2 ** ((midi - A4_MIDI) / 12);

/** Of the nearest tempered note. */
export function noteName(midi: number): string {
  const nearest = Math.max(Math.round(midi), 0);
  return `${NOTE_NAMES[nearest % 12]}${Math.floor(nearest / 12) - 1}`;
}

export const signed = (value: number, decimals = 0): string =>
  `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(decimals)}`;

export function pitchName(midi: number): string {
  const cents = Math.round(100 * (midi - Math.round(midi)));
  return cents ? `${noteName(midi)} ${signed(cents)} cents` : noteName(midi);
}

/** Hertz from "196", "196 Hz", "G3" or "G3 −40 cents", or null if it is no pitch. */
export function parsePitchHz(text: string): number | null {
  const typed = text.trim().replace(",", ".").replace("−", "-");
  const hz = /^(\d+\.?\d*)\s*(hz)?$/i.exec(typed);
  if (hz) return Number(hz[1]) || null;
  const named = /^([a-g])([#♯b♭]?)(\d)\s*(?:([+-]\d+)\s*(?:cents?)?)?$/i.exec(typed);
  if (!named) return null;
  const [, letter, accidental, octave, cents = "0"] = named;
  const raised = accidental ? ("#♯".includes(accidental) ? 1 : -1) : 0;
  return midiToHz(NOTE_NAMES.indexOf(letter.toUpperCase()) + raised + 12 * (Number(octave) + 1) + Number(cents) / 100);
}

export const words = (name: string): string =>
  name
    .replaceAll("_", " ")
    .replace(/ f$|^map$/, (short) => short.toUpperCase())
    .replace(/^p at /, "P@");

export const number = (count: number): string => count.toLocaleString("en");
export const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${number(count)} ${count === 1 ? noun : plural}`;
export const percent = (share: number): string => `${Math.round(100 * share)}%`;
export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
export const shorten = (text: string, most: number): string =>
  text.length > most ? `${text.slice(0, most - 1)}…` : text;

/** The parts that are there, with dots between. */
export const dotted = (...parts: (string | false | 0 | null | undefined)[]): string =>
  parts.filter(Boolean).join(" · ");

/** Without accents or capitals, for searching. */
export const plain = (text: string): string => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** A test of whether a plain text holds every word that was typed. */
export function holdsWordsOf(typed: string): (text: string) => boolean {
  const wanted = plain(typed).split(/\s+/);
  return (text) => wanted.every((word) => text.includes(word));
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
