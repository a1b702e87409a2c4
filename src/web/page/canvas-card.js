// The canvas in its layout, put together from what each of its outputs was sent.

import { emitters, paint } from "./color.js";
import { card, make, muted } from "./dom.js";
import { counted } from "./format.js";
import { Grid, wrap } from "./grid.js";
import { pixelLamp } from "./lamp.js";
import { roster } from "./roster.js";

/** @import { Canvas, Card, Light } from "./types" */

const LARGEST_PITCH = 28;
/** The share of the window's height that the picture may take. */
const TALLEST = 0.6;

/**
 * @param {Canvas} canvas
 * @param {Light[]} lights those that show it
 * @returns {Card}
 */
export function canvasCard({ width, height, cells }, lights) {
  const lanes = lights.map((light) => ({
    light,
    pixel: emitters(light.order),
    size: light.order.length,
    cells: cells.slice(light.pixels?.start, light.pixels?.end),
  }));
  const grid = new Grid("Canvas: its LEDs", (cell, snapshot) => {
    for (const { light, size, cells: own } of lanes) {
      const pixel = own.indexOf(cell);
      if (pixel < 0) continue;
      const place = `x ${cell % width}, y ${Math.floor(cell / width)}`;
      return pixelLamp(`${light.name}, pixel ${pixel} (${place})`, light, pixel * size, snapshot);
    }
    return null;
  });
  const stage = make("div", { class: "stage centered" }, grid.element);
  const outputs = roster(lights);
  const detail = muted(`${width} × ${height} · ${counted(cells.length, "pixel")}`);

  function shape() {
    if (height === 1) return wrap(width, stage.clientWidth);
    const room = Math.min(stage.clientWidth / width, (TALLEST * window.innerHeight) / height);
    return { columns: width, rows: height, pitch: Math.min(LARGEST_PITCH, room) };
  }

  return {
    element: card("Canvas", detail, stage, outputs.element),
    update(snapshot) {
      const { columns, rows, pitch } = shape();
      const image = grid.begin(columns, rows, pitch);
      for (const lane of lanes) {
        const shares = snapshot.shares(lane.light);
        lane.cells.forEach((cell, pixel) =>
          paint(image, cell, lane.pixel, shares, pixel * lane.size),
        );
      }
      grid.show();
      outputs.update(snapshot);
    },
  };
}
