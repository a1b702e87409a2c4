// One LED's emitters and registers, and its name in MPF.

import { label, pixelOf } from "./segment.js";

/** @import { Lamp, Run } from "./shapes" */
/** @import { Snapshot } from "./snapshot.js" */

/**
 * One LED of a segment, which the title counts along the whole wire.
 * @param {Run} run
 * @param {number} led counted from the segment's first
 * @param {Snapshot} snapshot
 * @param {{ noun?: string, place?: string }} words
 * @returns {Lamp}
 */
export function pixelLamp({ part, first, firstLed, leds }, led, snapshot, words) {
  const { light, order, capacity, registers, pixels } = part;
  const shown = snapshot.registers(part);
  const value = pixelOf(part, led, leds) * order.length;
  const channels = [...order].slice(0, capacity - led * order.length).map((letter, place) => ({
    letter,
    light,
    emitter: first + led * order.length + place,
    register: value + place < shown.count ? shown.first + value + place : null,
  }));
  const notes = [label(part), words.place].filter(Boolean).join(", ");
  const title = `${light.name}, ${words.noun ?? "pixel"} ${firstLed + led}`;
  return {
    title: notes ? `${title} (${notes})` : title,
    board: registers?.board ?? null,
    isOnPort: Boolean(registers?.port),
    channels,
    ...(registers || pixels ? {} : { blinks: null }),
  };
}

/** @param {Lamp} lamp */
export function letters(lamp) {
  return lamp.channels.map(({ letter }) => letter).join("");
}

/**
 * The lines of an MPF light with these registers. `type` is the order of its emitters.
 * @param {Lamp} lamp
 */
export function mpfSetting(lamp) {
  // A range may end in the middle of a pixel.
  const channels = lamp.channels.filter(({ register }) => register !== null);
  const registers = channels.map(({ register }) => register);
  if (lamp.board === null || lamp.isOnPort || registers.length === 0) return "";
  // MPF has one kind of white.
  const order = channels.map(({ letter }) => ("rgb".includes(letter) ? letter : "w")).join("");
  // Three pins of a connector can be on outputs whose orders differ.
  const type = order.length === 3 && new Set(order).size < 3 ? "rgb" : order;
  const place =
    registers.length === 3
      ? `number: ${lamp.board}-${registers.join("-")}`
      : `start_channel: ${lamp.board}-${registers[0]}`;
  return `${place}\nsubtype: led\ntype: ${type}`;
}
