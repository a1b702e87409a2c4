// A board's 84 parallel outputs, as they sit on the connectors of a PD-LED-3.

import { emitters, paint } from "./color.js";
import { card, make, muted } from "./dom.js";
import { Grid } from "./grid.js";
import { roster } from "./roster.js";

/** @import { Card, Channel, Light } from "./types" */

/** In register order (datasheet section 4). Each has four groups of 3.3 V, three LEDs, ground. */
const CONNECTORS = ["J5", "J9", "J6", "J10", "J7", "J11", "J8"];
const GROUPS = 4;
const PINS = 3 * GROUPS;
const PITCH = 24;
const UNWIRED_ALPHA = 90;

/**
 * @param {number} board
 * @param {Light[]} lights its parallel outputs
 * @returns {Card}
 */
export function connectorCard(board, lights) {
  const parts = CONNECTORS.map((name, place) => connector(name, board, place * PINS, lights));
  const wired = lights.reduce((sum, { capacity }) => sum + capacity, 0);
  const outputs = roster(lights);
  const row = make("div", { class: "connectors" }, ...parts.map(({ element }) => element));
  const detail = muted(`${wired} of ${CONNECTORS.length * PINS} parallel outputs wired`);
  return {
    element: card(`Board ${board}`, detail, row, outputs.element),
    update: (snapshot) => [...parts, outputs].forEach((part) => part.update(snapshot)),
  };
}

/**
 * @param {Light[]} lights
 * @param {number} register
 * @returns {Channel}
 */
function channel(lights, register) {
  /** @param {Light} light */
  const place = (light) => register - (light.registers?.first ?? 0);
  const light = lights.find((light) => place(light) >= 0 && place(light) < light.capacity) ?? null;
  const order = light?.order.length === 3 ? light.order : "rgb";
  return { letter: order.charAt(register % 3), register, light, emitter: light ? place(light) : 0 };
}

/**
 * @param {string} name
 * @param {number} board
 * @param {number} first its first register
 * @param {Light[]} lights
 * @returns {Card}
 */
function connector(name, board, first, lights) {
  const pins = Array.from({ length: PINS }, (_, pin) => channel(lights, first + pin));
  const letters = pins.map(({ letter }) => letter).join("");
  const groups = Array.from({ length: GROUPS }, (_, group) => ({
    title: `Board ${board}, ${name} pins ${5 * group + 2}–${5 * group + 4}`,
    board,
    channels: pins.slice(3 * group, 3 * group + 3),
    pixel: emitters(letters.slice(3 * group, 3 * group + 3)),
  }));
  const singles = [...letters].map(emitters);

  const lamps = new Grid(`Board ${board}, ${name}: its LEDs`, (cell) => groups[cell] ?? null);
  const dots = new Grid("", () => null);
  dots.element.inert = true;
  const label = make("h3", {}, name, muted(`${first}–${first + PINS - 1}`));

  return {
    element: make("div", { class: "connector" }, label, lamps.element, dots.element),
    update(snapshot) {
      const shares = pins.map(
        ({ light, emitter }) => (light && snapshot.shares(light)[emitter]) ?? 0,
      );
      const mixed = lamps.begin(GROUPS, 1, PITCH);
      groups.forEach(({ channels, pixel }, group) => {
        paint(mixed, group, pixel, shares, 3 * group);
        if (!channels.some(({ light }) => light)) mixed[4 * group + 3] = UNWIRED_ALPHA;
      });
      lamps.show();
      const apart = dots.begin(PINS, 1, PITCH / 3);
      singles.forEach((single, pin) => pins[pin]?.light && paint(apart, pin, single, shares, pin));
      dots.show();
    },
  };
}
