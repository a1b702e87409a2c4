// One output's pixels in wiring order: a chain, or the five-colour banks of an MY9221 strip.

import { emitters, paint } from "./color.js";
import { card, make, muted, setText } from "./dom.js";
import { counted } from "./format.js";
import { Grid, wrap } from "./grid.js";
import { pixelLamp } from "./lamp.js";
import { activity } from "./roster.js";

/** @import { Card, Light } from "./types" */
/** @import { Snapshot } from "./snapshot.js" */

/**
 * @param {Light} light
 * @returns {Card}
 */
export function chainCard(light) {
  const size = light.order.length;
  const banks = size === 5;
  const noun = banks ? "bank" : "pixel";
  // A bank is three LEDs, drawn one above another, with an empty row below.
  const layers = (banks ? ["w", "rgb", "c"] : ["rgbw"]).map((kept) =>
    emitters([...light.order].map((letter) => (kept.includes(letter) ? letter : " ")).join("")),
  );
  const tall = banks ? layers.length + 1 : 1;

  const grid = new Grid(`${light.name}: its LEDs`, (cell, snapshot) => {
    const row = Math.floor(cell / grid.columns / tall);
    const pixel = row * grid.columns + (cell % grid.columns);
    return pixelLamp(`${light.name}, ${noun} ${pixel}`, light, pixel * size, snapshot);
  });
  const idle = make("p", { class: "muted" }, "The chain is not enabled, or has no range.");
  const stage = make("div", { class: "stage" }, grid.element, idle);
  const detail = muted();
  const doing = activity(light);
  const element = card(light.name, detail, stage);
  detail.after(doing.element);

  return {
    element,
    update(snapshot) {
      const shares = snapshot.shares(light);
      const shown = snapshot.registers(light);
      const count = Math.ceil(inUse(light, snapshot) / size);
      const parts = [light.type];
      if (count) parts.push(counted(count, noun));
      if (shown.count) parts.push(`registers ${shown.first}–${shown.first + shown.count - 1}`);
      setText(detail, parts.join(" · "));
      doing.update(snapshot);
      grid.element.hidden = !count;
      idle.hidden = Boolean(count);
      if (!count) return;

      const { columns, rows, pitch } = wrap(count, stage.clientWidth, banks ? 0.85 : 1);
      const image = grid.begin(columns, rows * tall - (tall - layers.length), pitch);
      for (let pixel = 0; pixel < count; pixel++) {
        const top = Math.floor(pixel / columns) * tall * columns + (pixel % columns);
        layers.forEach((layer, row) =>
          paint(image, top + row * columns, layer, shares, pixel * size),
        );
      }
      grid.show();
    },
  };
}

/**
 * How many emitters are worth drawing. A chain of unknown length is cleared as far as it could
 * reach, so what lies past its range is left out while it is dark.
 * @param {Light} light
 * @param {Snapshot} snapshot
 */
function inUse(light, snapshot) {
  if (!light.registers?.chain) return light.capacity;
  const shares = snapshot.shares(light);
  const source = snapshot.outputs.get(light.name)?.source ?? "pdb";
  if (source !== "pdb") return shares.length;
  const { count } = snapshot.registers(light);
  let end = shares.length;
  while (end > count && !shares[end - 1]) end--;
  return Math.max(count, end);
}
