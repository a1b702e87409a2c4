// Rates, from how the node's counters grow on the node's own clock.

/** @import { Snapshot } from "./snapshot.js" */

const WINDOW_MS = 1000;
const HISTORY = 60;

/** @type {Snapshot | null} */
let base = null;
/** @type {Map<string, number>} */
let frameRates = new Map();
/** @type {number[]} */
let busRates = [];

/** Forgets counters that a restart or a reload may have reset. */
export function reset() {
  base = null;
  frameRates = new Map();
  busRates = [];
}

/** @param {Snapshot} snapshot */
export function update(snapshot) {
  const before = (base ??= snapshot);
  const elapsedMs = snapshot.state.time_ms - before.state.time_ms;
  if (elapsedMs < WINDOW_MS) return;
  /** @param {number} growth */
  const rate = (growth) => (Math.max(0, growth) * 1000) / elapsedMs;
  for (const [name, { frames }] of snapshot.outputs) {
    frameRates.set(name, rate(frames - (before.outputs.get(name)?.frames ?? frames)));
  }
  const bus = rate(snapshot.state.bus.transactions - before.state.bus.transactions);
  busRates = [...busRates, bus].slice(-HISTORY);
  base = snapshot;
}

/** @param {string} output */
export function frameRate(output) {
  return frameRates.get(output) ?? 0;
}

/** Transactions a second, oldest first. */
export function busHistory() {
  return busRates;
}
