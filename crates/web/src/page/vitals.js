// Health at a glance: one tile a subject.

import { byId, draw, make, setChildren } from "./dom.js";
import { amps, counted, span, whole } from "./format.js";
import { busHistory } from "./rates.js";

/** @import { State, SupplyState } from "./types" */

const BROADCAST = 63;

/** @param {State} state */
export function update(state) {
  const hasBus = state.bus.port !== null || pdLeds(state).length > 0;
  setChildren(byId("vitals"), [
    ...(hasBus ? [bus(state), addresses(state), errors(state), watchdog(state)] : []),
    sources(state),
    ...Object.entries(state.supplies).map(supply),
    ...(state.scheduler.edges ? [scheduler(state)] : []),
  ]);
}

/**
 * @param {string} title
 * @param {string} value
 * @param {string} note
 * @param {string} tone
 * @param {Element[]} graphics
 */
function tile(title, value, note, tone = "", ...graphics) {
  const words = [make("h2", {}, title), make("b", {}, value), make("p", { class: "muted" }, note)];
  return make("div", { class: "tile", "data-tone": tone }, ...words, ...graphics);
}

/**
 * A shape along the foot of a tile.
 * @param {Element} shape on 100 by 100 units
 */
function graphic(shape) {
  return draw(
    "svg",
    { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" },
    shape,
  );
}

/** @param {State} state */
function bus({ bus: { port, fault } }) {
  if (port === null) return tile("Bus", "off", "no port");
  if (fault !== null) return tile("Bus", "closed", port, "fault");
  const rates = busHistory();
  const peak = 1.2 * Math.max(1, ...rates);
  const points = rates.map(
    (rate, n) => `${(100 * n) / (rates.length - 1 || 1)},${100 - (100 * rate) / peak}`,
  );
  const history = draw("polygon", { points: `0,100 ${points.join(" ")} 100,100` });
  return tile("Bus", `${whole(rates.at(-1) ?? 0)} /s`, port, "", graphic(history));
}

/** @param {State} state */
function pdLeds({ boards }) {
  return Object.keys(boards).filter((address) => !boards[Number(address)]?.for_game);
}

/** @param {State} state */
function addresses(state) {
  const heard = Object.keys(state.bus.addresses).map(Number);
  const seen = heard
    .filter((address) => !state.boards[address]?.for_game)
    .map((address) => (address === BROADCAST ? "all" : `${address}`));
  const own = pdLeds(state);
  const missed = seen.length > 0 && own.some((address) => !seen.includes(address));
  const note = own.length ? `this node is ${own.join(", ")}` : "this node has no board";
  return tile("Addresses seen", seen.join(", ") || "none", note, missed ? "warning" : "");
}

/** @param {State} state */
function errors({ bus: { resyncs, overruns, framing_errors: framing } }) {
  const note = `${counted(overruns, "overrun")} · ${whole(framing)} framing`;
  return tile("Bus errors", counted(resyncs, "resync"), note, resyncs || overruns ? "warning" : "");
}

/** @param {State} state */
function watchdog({ boards }) {
  const watched = Object.entries(boards).filter(([, board]) => board.watchdog_ms > 0);
  const expired = watched.filter(([, board]) => board.watchdog_expired).map(([address]) => address);
  if (expired.length) return tile("Watchdog", "expired", `board ${expired.join(", ")}`, "warning");
  if (!watched.length) return tile("Watchdog", "off", "lights hold in silence");
  const timeouts = new Set(watched.map(([, board]) => span(board.watchdog_ms)));
  return tile("Watchdog", "fed", `expires after ${[...timeouts].join(", ")}`);
}

/** @param {State} state */
function sources({ outputs, sources: all }) {
  const shown = new Set(Object.values(outputs).flatMap(({ source }) => source ?? []));
  const others = Object.entries(all).filter(([name]) => !shown.has(name));
  const note = others
    .map(([name, { live }]) => `${name} ${live ? "outranked" : "idle"}`)
    .join(", ");
  return tile("Source", [...shown].sort().join(", ") || "none", note || "none waiting");
}

/** @param {[string, SupplyState]} entry */
function supply([name, { current_ma: current, budget_ma: budget, limiting }]) {
  const meter = draw("rect", { y: "75", height: "25", width: `${(100 * current) / budget}` });
  const note = `of ${amps(budget)}${limiting ? ", limiting" : ""}`;
  return tile(`Supply ${name}`, amps(current), note, limiting ? "warning" : "", graphic(meter));
}

/** @param {State} state */
function scheduler({ scheduler: { late_p99_us: p99, late_max_us: worst, realtime } }) {
  const note = `worst ${whole(worst)} µs${realtime ? "" : ", not real-time"}`;
  return tile("Lateness, p99", `${whole(p99)} µs`, note);
}
