// The pictures of a recording's spectrum, each fetched when it comes into view.

import type { RecordingRow, SpectrogramLayout } from "../data/types";
import type { Scales } from "./draw";

const STRENGTH = 0.62; // leaves the pitch the darkest thing in the plot

export type Backdrop = (pen: CanvasRenderingContext2D, scales: Scales) => void;

/** Draws dark on what is there. `onArrival` is called when another picture can be drawn. */
export function spectrogramOf(file: RecordingRow, layout: SpectrogramLayout, onArrival: () => void): Backdrop {
  const pictures = new Map<number, HTMLImageElement>();
  function picture(number: number): HTMLImageElement {
    const image =
      pictures.get(number) ??
      Object.assign(new Image(), { onload: onArrival, src: `spectra/${file.id}-${number}.jpg` });
    pictures.set(number, image);
    return image;
  }
  return (pen, { x, y }) => {
    const [from_s, to_s] = x.domain();
    const last_s = Math.min(to_s, (file.duration_s ?? 0) - 0.001);
    const [top, bottom] = [y(layout.highest_midi), y(layout.lowest_midi)];
    pen.globalAlpha = STRENGTH;
    for (let number = Math.floor(from_s / layout.picture_s); number * layout.picture_s < last_s; number++) {
      const [image, start_s] = [picture(number), number * layout.picture_s];
      const width = x(start_s + image.naturalWidth / layout.columns_per_s) - x(start_s);
      if (image.naturalWidth) pen.drawImage(image, x(start_s), top, width, bottom - top);
    }
    pen.globalAlpha = 1;
  };
}
