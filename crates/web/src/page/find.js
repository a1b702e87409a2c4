// Which emitters a number that was typed into Find stands for.

import { ordinal } from "./format.js";
import { emittersOf, partsOf, runAt, runsOf } from "./segment.js";

/** @import { Light } from "./types" */
/** @import { Snapshot } from "./snapshot.js" */
/** @typedef {{ light: Light, emitter: number, count: number, words?: string }} Found */

/**
 * Reads an MPF number, such as `2-100` or `2-101-100-102`, or a pixel of the chosen output.
 * Pixels are numbered from 0. Someone who counts along the Ruler starts from 1, and types `10th`.
 * @param {string} text
 * @param {Light[]} lights
 * @param {string} chosen the name of the output that tests are aimed at
 * @param {Snapshot} snapshot
 * @returns {Found | string} the emitters, or why there are none
 */
export function locate(text, lights, chosen, snapshot) {
  const numbers = /^\D*?(?<!-)(\d+(?:\D+\d+)*)\D*$/.exec(text)?.[1]?.split(/\D+/);
  const [number, ...registers] = numbers?.map(Number) ?? [];
  if (number === undefined) return "type an MPF number, such as 2-100, or a pixel's number";
  if (registers.length) return locateRegisters(number, registers, lights, snapshot);

  const head = /\d(st|nd|rd|th)\b/i.test(text) ? number - 1 : number;
  if (head < 0) return "the first LED is the 1st, or pixel 0";
  const light = lights.length === 1 ? lights[0] : lights.find(({ name }) => name === chosen);
  if (!light) return `choose under "Test on" which output's pixel ${head} to find`;
  const run = runAt(runsOf(partsOf(light), snapshot), head);
  if (!run) return `${light.name} has no pixel ${head}`;
  const { order, pixels, registers: shown } = run.part;
  if (!pixels && !shown) return `pixel ${head} of ${light.name} is a null pixel`;
  const emitter = run.first + (head - run.firstLed) * order.length;
  const words = `Pixel ${head} is the ${ordinal(head + 1)} LED of ${light.name}.`;
  return { light, emitter, count: order.length, words };
}

/**
 * @param {number} board
 * @param {number[]} registers
 * @param {Light[]} lights
 * @param {Snapshot} snapshot
 * @returns {Found | string}
 */
function locateRegisters(board, registers, lights, snapshot) {
  const register = Math.min(...registers);
  const count = Math.max(...registers) - register + 1;
  if (count > registers.length) return "these registers are not neighbours: find one at a time";
  for (const run of lights.flatMap((light) => runsOf(partsOf(light), snapshot))) {
    if (run.part.registers?.board !== board) continue;
    const shown = snapshot.registers(run.part);
    if (register < shown.first || register >= shown.first + shown.count) continue;
    const found = emittersOf(run, register - shown.first, count);
    if (found) return { light: run.part.light, ...found };
  }
  return `no output shows register ${register} of board ${board}`;
}
