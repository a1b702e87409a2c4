// One output's pixels in wiring order: a chain, or the five-colour banks of an MY9221 strip.

import { emitters, paint } from "./color.js";
import { card, make, muted, setText } from "./dom.js";
import { counted } from "./format.js";
import { Grid, wrap } from "./grid.js";
import { pixelLamp } from "./lamp.js";
import { activity, foldedList } from "./roster.js";
import { label, partsOf, runAt, runsOf } from "./segment.js";

/** @import { Card, Part } from "./shapes" */
/** @import { Light } from "./types" */
/** @import { Snapshot } from "./snapshot.js" */

const NULL_ALPHA = 90;

/**
 * @param {Light} light
 * @returns {Card}
 */
export function chainCard(light) {
  const parts = partsOf(light);
  const banks = light.order.length === 5;
  const noun = banks ? "bank" : "pixel";
  // A bank is three LEDs, drawn one above another, with an empty row below.
  const kinds = banks ? ["w", "rgb", "c"] : ["rgbwc"];
  const layers = parts.map(({ order }) =>
    kinds.map((kept) =>
      emitters([...order].map((letter) => (kept.includes(letter) ? letter : " ")).join("")),
    ),
  );
  const tall = banks ? kinds.length + 1 : 1;

  /**
   * @param {number} led
   * @param {Snapshot} snapshot
   */
  function lampAt(led, snapshot) {
    const run = runAt(runsOf(parts, snapshot), led);
    return run ? pixelLamp(run, led - run.firstLed, snapshot, { noun }) : null;
  }

  const grid = new Grid(`${light.name}: its LEDs`, lampAt, tall);
  const idle = make("p", { class: "muted" }, "The chain is not enabled, or has no range.");
  const stage = make("div", { class: "stage" }, grid.element, idle);
  const detail = muted();
  const doing = activity(light);
  const element = card(light.name, detail, stage);
  detail.after(doing.element);
  const notes = parts.length > 1 ? parts.map((part) => ({ part, note: muted() })) : [];
  const items = notes.map(({ part, note }) => make("li", {}, make("b", {}, label(part)), note));
  if (items.length) element.append(foldedList(items, "segment"));

  return {
    element,
    update(snapshot) {
      const shares = snapshot.shares(light);
      const runs = runsOf(parts, snapshot);
      const count = runs.reduce((sum, { leds }) => sum + leds, 0);
      const whole = notes.length ? [] : parts.map((part) => shownRegisters(part, snapshot));
      setText(detail, [light.type, count && counted(count, noun), ...whole].filter(Boolean).join(" · "));
      for (const { part, firstLed, leds } of runs) {
        const place = leds > 1 ? `${noun}s ${firstLed}–${firstLed + leds - 1}` : `${noun} ${firstLed}`;
        const note = notes[part.place]?.note;
        if (note) setText(note, [leds && place, shownRegisters(part, snapshot)].filter(Boolean).join(" · "));
      }
      doing.update(snapshot);
      grid.element.hidden = !count;
      idle.hidden = Boolean(count);
      if (!count) return;

      const { columns, rows, pitch } = wrap(count, stage.clientWidth, banks ? 0.85 : 1);
      const image = grid.begin(columns, rows * tall - (tall - kinds.length), pitch);
      for (const { part, first, firstLed, leds } of runs) {
        for (let led = 0; led < leds; led++) {
          const at = firstLed + led;
          const top = Math.floor(at / columns) * tall * columns + (at % columns);
          layers[part.place]?.forEach((layer, row) => {
            const cell = top + row * columns;
            paint(image, cell, layer, shares, first + led * part.order.length);
            if (!part.registers && !part.pixels) image[4 * cell + 3] = NULL_ALPHA;
          });
        }
      }
      grid.show();
    },
  };
}

/**
 * @param {Part} part
 * @param {Snapshot} snapshot
 */
function shownRegisters(part, snapshot) {
  if (part.registers?.port) return `MPF's ${part.registers.port}`;
  const { first, count } = snapshot.registers(part);
  return count ? `registers ${first}–${first + count - 1}` : "";
}
