// Relays and channels that go out byte for byte: each with its level, and where that comes from.

import { card, make, muted, setText } from "./dom.js";
import { counted } from "./format.js";
import { activity } from "./roster.js";

/** @import { Card } from "./shapes" */
/** @import { Light } from "./types" */

/** Of each output, since one may pass on thousands. */
const MOST_SHOWN = 64;

/** @param {Light} light */
export function isFixture({ type, segments }) {
  return type === "relay" || segments.some(({ channels }) => channels);
}

/**
 * @param {Light[]} lights
 * @returns {Card}
 */
export function fixtureCard(lights) {
  const rows = lights.map(fixture);
  const list = make("ul", { class: "fixtures" }, ...rows.map(({ element }) => element));
  return {
    element: card("Fixtures", muted(counted(lights.length, "output")), list),
    update: (snapshot) => rows.forEach((row) => row.update(snapshot)),
  };
}

/**
 * Each of its channels: the place among the output's levels, and what to call it.
 * @param {Light} light
 */
function channelsOf({ type, segments }) {
  const all = [];
  let first = 0;
  for (const { channels, capacity } of segments) {
    const count = channels || type === "relay" ? capacity : 0;
    for (let n = 0; n < count && all.length < MOST_SHOWN; n++) {
      const label = channels?.end ? `ch ${channels.start + n + 1}` : channels ? "fixed" : "zone";
      all.push({ place: first + n, label });
    }
    first += capacity;
  }
  return all;
}

/**
 * @param {Light} light
 * @returns {Card}
 */
function fixture(light) {
  const doing = activity(light);
  const cells = channelsOf(light).map((channel) => ({ ...channel, value: make("b", {}) }));
  const levels = cells.map(({ label, value }) => make("span", {}, muted(label), value));
  if (cells.length === MOST_SHOWN) levels.push(muted(`the first ${MOST_SHOWN}`));
  const element = make(
    "li",
    { "aria-label": `fixture ${light.name}` },
    make("div", {}, make("b", {}, light.name), muted(light.type), doing.element),
    make("div", { class: "channels" }, ...levels),
  );
  return {
    element,
    update(snapshot) {
      doing.update(snapshot);
      const shares = snapshot.shares(light);
      for (const { place, value } of cells) {
        const level = Math.round(255 * (shares[place] ?? 0));
        setText(value, light.type !== "relay" ? `${level}` : level >= 128 ? "on" : "off");
      }
    },
  };
}
