// What each LED output is doing, in a few words.

import { make, muted, setText } from "./dom.js";
import { counted, whole } from "./format.js";
import { frameRate } from "./rates.js";

/** @import { Card } from "./shapes" */
/** @import { Light } from "./types" */

/** More items than this are folded away. */
const LONGEST_LIST = 4;

/**
 * @param {Light} light
 * @returns {Card}
 */
export function activity(light) {
  const element = make("span", { class: "activity" });
  return {
    element,
    update(snapshot) {
      const output = snapshot.outputs.get(light.name);
      if (!output) return;
      const limited = output.limiter_scale < 0.995;
      const parts = [output.source ?? "no source", `${whole(frameRate(light.name))} fps`];
      if (limited) parts.push(`limited to ${whole(100 * output.limiter_scale)}%`);
      setText(element, output.fault ? "fault" : parts.join(" · "));
      element.dataset.tone = output.fault ? "fault" : limited ? "warning" : "";
    },
  };
}

/**
 * The outputs that share one picture.
 * @param {Light[]} lights
 * @returns {Card}
 */
export function roster(lights) {
  const rows = lights.map((light) => ({ light, doing: activity(light) }));
  const items = rows.map(({ light, doing }) =>
    make("li", {}, make("b", {}, light.name), muted(light.type), doing.element),
  );
  return {
    element: foldedList(items, "output"),
    update: (snapshot) => rows.forEach(({ doing }) => doing.update(snapshot)),
  };
}

/**
 * @param {HTMLElement[]} items
 * @param {string} noun what each is
 */
export function foldedList(items, noun) {
  const list = make("ul", { class: "roster" }, ...items);
  const summary = make("summary", {}, counted(items.length, noun));
  return items.length > LONGEST_LIST ? make("details", {}, summary, list) : list;
}
