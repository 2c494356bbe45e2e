// The addresses that pages link to.

import { addressOf } from "../router";
import { catalogue, type Entry } from "./catalogue";
import type { Place } from "./types";

export const inAddress = (time_s: number): string => String(Number(time_s.toFixed(2)));

export const entryAddress = ({ file, number }: Entry): string =>
  addressOf(["recording", file.id, ...(number ? ["item", number] : [])]);

const partsOf = ([name, start_s, end_s]: Place): string[] => [
  catalogue().named(name).file.id,
  inAddress(start_s),
  inAddress(end_s),
];

export const placeAddress = (place: Place): string => addressOf(["recording", ...partsOf(place)]);
export const compareAddress = (a: Place, b: Place): string => addressOf(["compare", ...partsOf(a), ...partsOf(b)]);

/** The list of the items that have this cell. */
export const cellAddress = (column: string, cell: string): string =>
  addressOf(["collection"], { [`is.${column}`]: cell });

export const hasGroupPages = (column: string): boolean => catalogue().data.pooled?.includes(column) ?? false;

/** The page of a style, a singer or any other group; without the stage styles, the list of its items. */
export const groupAddress = (column: string, name: string): string =>
  hasGroupPages(column) ? addressOf(["group"], { column, name }) : cellAddress(column, name);
