// The Controls card: brightness, blackout, test patterns and Find.

import { postControl, reasonOf, Refusal } from "./api.js";
import { byId, field, make, setText, withCode } from "./dom.js";
import { locate } from "./find.js";
import { whole } from "./format.js";
import { keepField } from "./kept.js";
import { slider } from "./slider.js";

/** @import { Layout, Light } from "./types" */
/** @import { Snapshot } from "./snapshot.js" */

const REFUSAL_MS = 6000;

/** @type {Layout | null} */
let layout = null;
/** @type {Snapshot | null} */
let latest = null;
let refusalTimer = 0;

const token = field("token");
const target = field("target");

// Otherwise Stop would be refused after a reload of the page.
keepField(token);
const brightness = slider({ id: "brightness", value: "100" }, (percent) =>
  send({ action: "brightness", level: percent / 100 }),
);
byId("blackout").before(brightness.element);
for (const name of ["order", "ruler", "chase"]) onClick(name, () => test({ name }));
onClick("solid", solid);
field("color").addEventListener("change", solid);
onClick("play", () => test({ name: "effect", effect: field("effect").value }));
onClick("end-test", () => send({ action: "end_test" }));
onClick("blackout", () => send({ action: "blackout", on: !latest?.state.controls.blackout }));
byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  findTyped(field("find-number").value);
});

/** @param {Layout} next */
export function build(next) {
  layout = next;
  byId("controls-off").hidden = next.access !== "off";
  byId("controls-no-token").hidden = next.access !== "no_token";
  byId("control-fields").hidden = !usable();
  byId("token-row").hidden = next.access !== "token";
  const hasBoard = next.lights.some(({ segments }) => segments.some(({ registers }) => registers && !registers.port));
  field("find-number").placeholder = `${hasBoard ? "2-100, " : ""}9 or 10th`;
  offer(target, [["", "every LED output"], ...next.lights.map(({ name }) => [name, name])]);
  offer(
    field("effect"),
    next.effects.map((name) => [name, name]),
  );
}

/** @param {Snapshot} snapshot */
export function update(snapshot) {
  latest = snapshot;
  const { brightness: level, blackout, test_remaining_ms: remaining } = snapshot.state.controls;
  brightness.follow(100 * level);
  byId("blackout").setAttribute("aria-pressed", `${blackout}`);
  byId("end-test").hidden = remaining === null || !usable();
  setText(byId("lapse"), remaining === null ? "" : `test ends in ${whole(remaining / 1000)} s`);
}

export function usable() {
  return layout?.access === "open" || layout?.access === "token";
}

/**
 * @param {object} control
 * @returns {Promise<boolean>} whether the node carried it out
 */
export async function send(control) {
  try {
    await postControl(control);
    refuse("");
    return true;
  } catch (error) {
    refuse(reasonOf(error));
    if (error instanceof Refusal && error.status === 401) token.focus();
    return false;
  }
}

/**
 * @param {Light} light
 * @param {number} emitter
 * @param {number} count
 */
export function find(light, emitter, count) {
  send({ action: "test", output: light.name, pattern: { name: "find", emitter, count } });
}

/**
 * @param {string} id
 * @param {() => unknown} action
 */
function onClick(id, action) {
  byId(id).addEventListener("click", action);
}

/**
 * Refills a menu, and keeps the choice if it is still there.
 * @param {HTMLInputElement} menu
 * @param {string[][]} options values and their labels
 */
function offer(menu, options) {
  const chosen = menu.value;
  menu.replaceChildren(
    ...options.map(([value = "", label = ""]) => make("option", { value }, label)),
  );
  if (options.some(([value]) => value === chosen)) menu.value = chosen;
}

/** @param {object} pattern */
function test(pattern) {
  send({ action: "test", output: target.value || null, pattern });
}

function solid() {
  const hex = field("color").value;
  test({ name: "solid", rgb: [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)) });
}

/** @param {string} text */
function findTyped(text) {
  if (!layout || !latest) return;
  const found = locate(text, layout.lights, target.value, latest);
  if (typeof found === "string") refuse(found);
  else find(found.light, found.emitter, found.count);
  setText(byId("found"), typeof found === "string" ? "" : (found.words ?? ""));
}

/** @param {string} reason */
function refuse(reason) {
  byId("refusal").replaceChildren(...(reason ? withCode(reason) : []));
  clearTimeout(refusalTimer);
  if (reason) refusalTimer = setTimeout(refuse, REFUSAL_MS, "");
}
