// The canvas in its layout, put together from what each of its outputs was sent.

import { emitters, paint } from "./color.js";
import { card, make, muted } from "./dom.js";
import { counted } from "./format.js";
import { Grid, wrap } from "./grid.js";
import { pixelLamp } from "./lamp.js";
import { roster } from "./roster.js";
import { Scatter } from "./scatter.js";
import { emittersOf, partsOf, pixelOf, runsOf } from "./segment.js";

/** @import { Card, Lamp, Part } from "./shapes" */
/** @import { Canvas, Light } from "./types" */
/** @import { Snapshot } from "./snapshot.js" */

const LARGEST_PITCH = 28;
/** The share of the window's height that the picture may take. */
const TALLEST = 0.6;

/**
 * @param {Canvas} canvas
 * @param {Light[]} lights those that show it
 * @returns {Card}
 */
export function canvasCard({ width, height, cells: raster, places }, lights) {
  // Scattered pixels are drawn by their own numbers, since several may share a cell.
  const cells = places ? raster.map((_, pixel) => pixel) : raster;
  const lanes = lights.map((light) => {
    const parts = partsOf(light);
    const drawn = parts.map((part) => ({ pixel: emitters(part.order), own: cellsOf(part, cells) }));
    return { light, parts, drawn };
  });
  /** @type {(cell: number, snapshot: Snapshot) => Lamp | null} */
  const lampAt = (cell, snapshot) => {
    const own = (places ? raster[cell] : cell) ?? 0;
    for (const { parts, drawn } of lanes) {
      for (const run of runsOf(parts, snapshot)) {
        const led = drawn[run.part.place]?.own.indexOf(cell) ?? -1;
        if (led < 0) continue;
        const place = `x ${own % width}, y ${Math.floor(own / width)}`;
        const lamp = pixelLamp(run, led, snapshot, { place });
        if (run.part.group === 1) return lamp;
        const size = run.part.order.length;
        return { ...lamp, blinks: emittersOf(run, pixelOf(run.part, led, run.leds) * size, size) };
      }
    }
    return null;
  };
  const label = "Canvas: its LEDs";
  const grid = places ? new Scatter(label, lampAt, places) : new Grid(label, lampAt);
  const stage = make("div", { class: "stage centered" }, grid.element);
  const outputs = roster(lights);
  const detail = muted(`${width} × ${height} · ${counted(cells.length, "pixel")}`);

  function shape() {
    if (height === 1 && !places) return wrap(width, stage.clientWidth);
    const room = Math.min(stage.clientWidth / width, (TALLEST * window.innerHeight) / height);
    return { columns: width, rows: height, pitch: Math.min(LARGEST_PITCH, room) };
  }

  return {
    element: card("Canvas", detail, stage, outputs.element),
    update(snapshot) {
      const { columns, rows, pitch } = shape();
      const image = grid.begin(columns, rows, pitch);
      for (const { light, parts, drawn } of lanes) {
        const shares = snapshot.shares(light);
        const runs = runsOf(parts, snapshot);
        drawn.forEach(({ pixel, own }, place) => {
          const [first, size] = [runs[place]?.first ?? 0, pixel.length / 3];
          own.forEach((cell, led) => cell < 0 || paint(image, cell, pixel, shares, first + led * size));
        });
      }
      grid.show();
      outputs.update(snapshot);
    },
  };
}

/**
 * The cell that each LED of a segment shows; -1 for padding.
 * @param {Part} part
 * @param {number[]} cells
 */
function cellsOf(part, cells) {
  if (!part.pixels) return [];
  const own = cells.slice(part.pixels.start, part.pixels.end);
  const leds = part.padded ? Math.floor(part.capacity / part.order.length) : own.length;
  return Array.from({ length: leds }, (_, led) => own[pixelOf(part, led, leds)] ?? -1);
}
