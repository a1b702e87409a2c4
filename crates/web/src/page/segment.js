// Where an output's segments are on its wire, and which pixel each of their LEDs shows.

/** @import { Part, Run } from "./shapes" */
/** @import { Light } from "./types" */
/** @import { Snapshot } from "./snapshot.js" */

/**
 * An output's segments, each with its output and its place in it.
 * @param {Light} light
 * @returns {Part[]}
 */
export function partsOf(light) {
  return light.segments.map((segment, place) => ({ ...segment, light, place }));
}

/**
 * What to call a segment; nothing if it is a whole output.
 * @param {Part} part
 */
export function label({ light, name, place, pixels, registers }) {
  if (light.segments.length === 1) return name ?? "";
  return name ?? (pixels || registers ? `segment ${place + 1}` : "null");
}

/**
 * The pixel that an LED shows, both counted from the segment's start. It is the same rule as
 * `Arrangement::pixel`.
 * @param {Part} part
 * @param {number} led
 * @param {number} leds
 */
export function pixelOf({ reverse, zigzag, group }, led, leds) {
  const forward = reverse ? leds - 1 - led : led;
  const run = Math.floor(forward / zigzag);
  const end = (run + 1) * zigzag;
  const turned = run % 2 === 1 && end <= leds;
  return Math.floor((turned ? end - 1 - (forward % zigzag) : forward) / group);
}

/**
 * The segments as they lie along the wire now.
 * @param {Part[]} parts all of one output's
 * @param {Snapshot} snapshot
 * @returns {Run[]}
 */
export function runsOf(parts, snapshot) {
  let firstLed = 0;
  return parts.map((part) => {
    const span = snapshot.outputs.get(part.light.name)?.segments?.[part.place];
    const emitters = part.padded ? part.capacity : (span?.emitters ?? inUse(part, snapshot));
    const leds = Math.ceil(emitters / part.order.length);
    const run = { part, first: span?.first ?? 0, firstLed, leds };
    firstLed += leds;
    return run;
  });
}

/**
 * How many emitters of an output's only segment are worth drawing. A chain of unknown length is
 * cleared as far as it could reach, so what lies past its range is left out while it is dark.
 * @param {Part} part
 * @param {Snapshot} snapshot
 */
function inUse(part, snapshot) {
  if (!part.registers?.chain) return part.capacity;
  const shares = snapshot.shares(part.light);
  const source = snapshot.outputs.get(part.light.name)?.source ?? "pdb";
  if (source !== "pdb") return shares.length;
  const count = snapshot.registers(part).count * part.group;
  let end = shares.length;
  while (end > count && !shares[end - 1]) end--;
  return Math.max(count, end);
}

/**
 * The run that has an LED of the wire.
 * @param {Run[]} runs
 * @param {number} led
 */
export function runAt(runs, led) {
  return runs.find(({ firstLed, leds }) => led >= firstLed && led < firstLed + leds);
}

/**
 * The shortest stretch of the wire that holds every emitter showing one of `count` values. A value
 * is one colour of one of the segment's pixels, such as a register holds.
 * @param {Run} run
 * @param {number} value the first, counted from the segment's first
 * @param {number} count
 */
export function emittersOf({ part, first, leds }, value, count) {
  const size = part.order.length;
  let [lowest, highest] = [Infinity, -1];
  for (let emitter = 0; emitter < leds * size; emitter++) {
    const shown = pixelOf(part, Math.floor(emitter / size), leds) * size + (emitter % size);
    if (shown < value || shown >= value + count) continue;
    [lowest, highest] = [Math.min(lowest, emitter), emitter];
  }
  return highest < 0 ? null : { emitter: first + lowest, count: highest - lowest + 1 };
}
