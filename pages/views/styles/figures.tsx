// Measured figures as the pages of styles write them.

import type { VNode } from "preact";

import type { Place } from "../../data/types";
import { Soft } from "../../parts/basics";
import { Play } from "../../parts/Play";
import { percent } from "../../text";
import type { Estimate } from "./data";

export type Format = (value: number) => string;

export const whole: Format = (value) => String(Math.round(value)).replace("-", "−");
export const tenths: Format = (value) => value.toFixed(1).replace("-", "−");
export const withSign =
  (format: Format): Format =>
  (value) =>
    /[1-9]/.test(format(value)) ? `${value > 0 ? "+" : ""}${format(value)}` : format(0);
export const share: Format = (value) => percent(value).replace("-", "−");

export const Figure = ({ of: [value, low, high], as: format }: { of: Estimate; as: Format }): VNode => (
  <span class="unbroken">
    {format(value)}{" "}
    {typeof low === "number" && typeof high === "number" && low < high && (
      <Soft>
        ({format(low)} to {format(high)})
      </Soft>
    )}
  </span>
);

export const Hear = ({ place }: { place?: Place }): VNode | null => (place ? <Play place={place} /> : null);
