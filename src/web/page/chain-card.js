// One output's pixels in wiring order: a chain, or the five-colour banks of an MY9221 strip.

import { emitters, paint } from "./color.js";
import { card, make, muted, setText } from "./dom.js";
import { counted } from "./format.js";
import { Grid, pixelLamp, wrap } from "./grid.js";
import { activity } from "./roster.js";

/** @import { Card, Light } from "./types" */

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
    if (pixel * size >= snapshot.length(light)) return null;
    return pixelLamp(`${light.name}, ${noun} ${pixel}`, light, pixel * size, snapshot);
  });
  const idle = make("p", { class: "muted" }, "Nothing is being sent.");
  const stage = make("div", { class: "stage" }, grid.element, idle);
  const detail = muted();
  const doing = activity(light);
  const element = card(light.name, detail, stage);
  detail.after(doing.element);

  return {
    element,
    update(snapshot) {
      const shares = snapshot.shares(light);
      const count = Math.ceil(shares.length / size);
      const first = snapshot.firstRegister(light);
      const parts = [light.type];
      if (count) parts.push(counted(count, noun));
      if (count && first !== null) parts.push(`registers ${first}–${first + shares.length - 1}`);
      setText(detail, parts.join(" · "));
      doing.update(snapshot);
      grid.element.hidden = !count;
      idle.hidden = Boolean(count);
      if (!count) return;

      const { columns, rows, pitch } = wrap(count, stage.clientWidth, banks ? 0.7 : 1);
      const image = grid.begin(columns, rows * tall - (tall - layers.length), pitch);
      for (let pixel = 0; pixel < count; pixel++) {
        const top = Math.floor(pixel / columns) * tall * columns + (pixel % columns);
        layers.forEach((layer, row) => paint(image, top + row * columns, layer, shares, pixel * size));
      }
      grid.show();
    },
  };
}
