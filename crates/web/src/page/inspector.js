// Describes the LED under the pointer, or else the one that was last chosen.

import { cssColor, emitterName } from "./color.js";
import * as controls from "./controls.js";
import { byId, make, setChildren, setText } from "./dom.js";
import { span } from "./format.js";
import { letters, mpfSetting } from "./lamp.js";

/** @import { Channel, Lamp } from "./shapes" */
/** @import { Snapshot } from "./snapshot.js" */
/**
 * @typedef {object} Spot
 * @property {(snapshot: Snapshot) => Lamp | null} lamp `null` once the LED has gone
 * @property {(on: boolean) => void} mark
 * @property {HTMLElement} picture the one that it is in
 */

const NOTHING = "–";
/** CSS pixels left between an LED and the sheet. */
const CLEARANCE = 24;

/** @type {Spot | null} */
let hovered = null;
/** @type {Spot | null} */
let pinned = null;
/** @type {Spot | null} */
let marked = null;
/** @type {Snapshot | null} */
let latest = null;
/** @type {Record<string, string>} */
let names = {};

byId("find-lamp").addEventListener("click", find);
byId("unpin").addEventListener("click", close);
byId("inspector").addEventListener("keydown", ({ key }) => key === "Escape" && close());

function close() {
  pinned?.picture.focus({ preventScroll: true });
  pin(null);
}

/** On a narrow screen the inspector is a sheet over the page. This scrolls the LED clear of it. */
function uncover() {
  const cursor = pinned?.picture.querySelector(".cursor");
  const sheet = byId("inspector");
  if (!cursor || getComputedStyle(sheet).position !== "fixed") return;
  const covered = cursor.getBoundingClientRect().bottom - sheet.getBoundingClientRect().top;
  window.scrollBy(0, Math.max(0, covered + CLEARANCE));
}

/** @param {Spot | null} spot */
export function hover(spot) {
  hovered = spot;
  render();
}

/** @param {Spot | null} spot */
export function pin(spot) {
  pinned = spot;
  hover(null);
  uncover();
}

/** @param {Snapshot} snapshot */
export function update(snapshot) {
  latest = snapshot;
  if (pinned && !pinned.lamp(snapshot)) pinned = null;
  render();
}

/** @param {Record<string, string>} known the game's lights, by board and register */
export function useNames(known) {
  names = known;
}

/**
 * What the game calls an LED, and where it is.
 * @param {Lamp} lamp
 */
function title(lamp) {
  const own = lamp.channels.flatMap(({ register }) => names[`${lamp.board}-${register}`] ?? []);
  return own.length > 0 ? `${[...new Set(own)].join(", ")}: ${lamp.title}` : lamp.title;
}

/** Blinks the real LED. */
export function find() {
  const lamp = current();
  const wired = lamp?.channels.filter(({ light }) => light) ?? [];
  const [first] = wired;
  if (!first?.light || lamp?.blinks === null) return;
  const emitters = wired.filter(({ light }) => light === first.light).map((it) => it.emitter);
  const emitter = Math.min(...emitters);
  const blinks = lamp?.blinks ?? { emitter, count: Math.max(...emitters) - emitter + 1 };
  controls.find(first.light, blinks.emitter, blinks.count);
}

function current() {
  return latest && ((hovered ?? pinned)?.lamp(latest) ?? null);
}

function render() {
  const lamp = current();
  marked?.mark(false);
  marked = lamp && (hovered ?? pinned);
  marked?.mark(true);
  byId("inspector").classList.toggle("open", Boolean(lamp));
  byId("inspector").classList.toggle("pinned", Boolean(pinned));
  byId("inspector-hint").hidden = Boolean(lamp);
  byId("lamp").hidden = byId("swatch").hidden = !lamp;
  byId("unpin").hidden = !lamp || !pinned;
  const canBlink = lamp?.blinks !== null && lamp?.channels.some(({ light }) => light);
  byId("find-lamp").hidden = !(pinned && controls.usable() && canBlink);
  setText(byId("inspector-title"), lamp ? title(lamp) : "LED");
  const snapshot = latest;
  if (!lamp || !snapshot) return;

  const shares = lamp.channels.map((c) => (c.light && snapshot.shares(c.light)[c.emitter]) ?? 0);
  byId("swatch").style.color = cssColor(letters(lamp), shares);
  setChildren(
    byId("emitters"),
    lamp.channels.map((channel) => row(lamp, channel, snapshot)),
  );
  setText(byId("lamp-note"), lamp.note ?? "");
  const mpf = mpfSetting(lamp);
  byId("mpf-line").hidden = !mpf;
  setText(byId("mpf"), mpf);
}

/**
 * @param {Lamp} lamp
 * @param {Channel} channel
 * @param {Snapshot} snapshot
 */
function row({ board, isOnPort }, { letter, register, light, emitter }, snapshot) {
  const addressed = board !== null && register !== null;
  const fade = addressed && snapshot.fade(board, register);
  const sent = light ? snapshot.level(light, emitter) : undefined;
  const full = light && snapshot.outputs.get(light.name)?.max_level;
  const cells = [
    `${isOnPort ? NOTHING : (register ?? NOTHING)}`,
    `${(addressed ? snapshot.register(board, register) : null) ?? NOTHING}`,
    !light
      ? "unwired"
      : sent === undefined
        ? NOTHING
        : full === 255
          ? `${sent}`
          : `${sent}/${full}`,
    fade ? `to ${fade.target}, ${span(fade.remainingMs)}` : NOTHING,
  ];
  const name = make("th", { scope: "row", class: `emitter ${letter}` }, emitterName(letter));
  return make("tr", {}, name, ...cells.map((text) => make("td", {}, text)));
}
