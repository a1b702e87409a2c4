// Numbers as people read them.

const WHOLE = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });

/** @param {number} value */
export function whole(value) {
  return WHOLE.format(value);
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} milliamps */
export function amps(milliamps) {
  return `${(milliamps / 1000).toFixed(milliamps < 10_000 ? 2 : 1)} A`;
}

/** @param {number} millis */
export function span(millis) {
  return millis < 1000 ? `${whole(millis)}\u00a0ms` : `${(millis / 1000).toFixed(1)}\u00a0s`;
}
