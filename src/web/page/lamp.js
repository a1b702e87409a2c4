// One LED's emitters and registers, and its name in MPF.

/** @import { Lamp, Light } from "./types" */
/** @import { Snapshot } from "./snapshot.js" */

/**
 * The pixel of a light that starts at emitter `first`.
 * @param {string} title
 * @param {Light} light
 * @param {number} first
 * @param {Snapshot} snapshot
 * @returns {Lamp}
 */
export function pixelLamp(title, light, first, snapshot) {
  const shown = snapshot.registers(light);
  const channels = [...light.order].slice(0, light.capacity - first).map((letter, place) => {
    const emitter = first + place;
    const register = emitter < shown.count ? shown.first + emitter : null;
    return { letter, light, emitter, register };
  });
  return { title, board: light.registers?.board ?? null, channels };
}

/** @param {Lamp} lamp */
export function letters(lamp) {
  return lamp.channels.map(({ letter }) => letter).join("");
}

/**
 * How an MPF light names these registers. Its `number` lists red, green and blue in that order;
 * other lights give their first register and the order of their emitters.
 * @param {Lamp} lamp
 */
export function mpfSetting(lamp) {
  const first = lamp.channels[0]?.register ?? null;
  if (lamp.board === null || first === null) return "";
  // A range may end in the middle of a pixel.
  const order = letters(lamp).slice(0, lamp.channels.filter((c) => c.register !== null).length);
  if (order.length === 3 && [..."rgb"].every((letter) => order.includes(letter))) {
    const registers = [..."rgb"].map((letter) => first + order.indexOf(letter));
    return `number: ${lamp.board}-${registers.join("-")}`;
  }
  // MPF has one kind of white.
  return `start_channel: ${lamp.board}-${first}, type: ${order.replace("c", "w")}`;
}
