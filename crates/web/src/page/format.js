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
  return `${whole(count)} ${noun}${Math.abs(count) === 1 ? "" : "s"}`;
}

/** @param {number} place from 1 */
export function ordinal(place) {
  const isTeen = Math.floor(place / 10) % 10 === 1;
  return `${place}${(!isTeen && ["th", "st", "nd", "rd"][place % 10]) || "th"}`;
}

/** @param {number} milliamps */
export function amps(milliamps) {
  return `${(milliamps / 1000).toFixed(milliamps < 10_000 ? 2 : 1)} A`;
}

/** @param {number} millis */
export function span(millis) {
  return millis < 1000 ? `${whole(millis)}\u00a0ms` : `${(millis / 1000).toFixed(1)}\u00a0s`;
}
