// A board's 84 parallel outputs, as they sit on the connectors of a PD-LED-3.

import { emitters, paint } from "./color.js";
import { card, make, muted } from "./dom.js";
import { Grid } from "./grid.js";
import { roster } from "./roster.js";
import { emittersOf, partsOf, runsOf } from "./segment.js";

/** @import { Card, Channel, Run } from "./shapes" */
/** @import { Light } from "./types" */
/** @import { Snapshot } from "./snapshot.js" */

/** In register order (datasheet section 4). Each has four groups of 3.3 V, three LEDs, ground. */
const CONNECTORS = ["J5", "J9", "J6", "J10", "J7", "J11", "J8"];
const GROUPS = 4;
const PINS = 3 * GROUPS;
const PITCH = 24;
const UNWIRED_ALPHA = 90;

/**
 * @param {number} board
 * @param {Light[]} lights its parallel outputs
 * @returns {Card}
 */
export function connectorCard(board, lights) {
  const wires = lights.map(partsOf);
  /** @param {Light["segments"][number]} segment */
  const isHere = ({ registers }) => registers?.parallel && registers.board === board;
  const parts = CONNECTORS.map((name, place) => connector(name, board, place * PINS));
  const segments = lights.flatMap((light) => light.segments.filter(isHere));
  const wired = segments.reduce((sum, { registers }) => sum + (registers?.count ?? 0), 0);
  const outputs = roster(lights);
  const row = make("div", { class: "connectors" }, ...parts.map(({ element }) => element));
  const detail = muted(`${wired} of ${CONNECTORS.length * PINS} parallel outputs wired`);
  return {
    element: card(`Board ${board}`, detail, row, outputs.element),
    update(snapshot) {
      const runs = wires.flatMap((wire) => runsOf(wire, snapshot)).filter((run) => isHere(run.part));
      for (const part of parts) part.update(runs, snapshot);
      outputs.update(snapshot);
    },
  };
}

/**
 * @param {Run[]} runs
 * @param {number} register
 * @returns {Channel}
 */
function channel(runs, register) {
  for (const run of runs) {
    const { light, order, registers } = run.part;
    const place = register - (registers?.first ?? 0);
    const found = place >= 0 && place < (registers?.count ?? 0) && emittersOf(run, place, 1);
    const letter = (order.length === 3 ? order : "rgb").charAt(register % 3);
    if (found) return { letter, register, light, emitter: found.emitter };
  }
  return { letter: "rgb".charAt(register % 3), register, light: null, emitter: 0 };
}

/**
 * @param {string} name
 * @param {number} board
 * @param {number} first its first register
 */
function connector(name, board, first) {
  /** @type {Channel[]} */
  let pins = [];
  /** @param {number} group */
  const pinsOf = (group) => pins.slice(3 * group, 3 * group + 3);
  /**
   * @param {string} place
   * @param {Channel[]} channels
   * @param {Snapshot} snapshot
   */
  function lamp(place, channels, snapshot) {
    const isHere = (/** @type {number} */ output) => channels.some((it) => it.register === output);
    const taken = snapshot.state.boards[board]?.taken_outputs.filter(isHere) ?? [];
    const which = `output${taken.length > 1 ? "s" : ""} ${taken.join(", ")}`;
    const note = taken.length ? `Dark: an enabled chain or motor has taken ${which}.` : "";
    return { title: `Board ${board}, ${name} ${place}`, board, channels, note };
  }
  const lamps = new Grid(`Board ${board}, ${name}: its LEDs`, (group, snapshot) =>
    lamp(`pins ${5 * group + 2}–${5 * group + 4}`, pinsOf(group), snapshot),
  );
  const dots = new Grid(`Board ${board}, ${name}, single outputs`, (pin, snapshot) =>
    lamp(`pin ${5 * Math.floor(pin / 3) + 2 + (pin % 3)}`, pins.slice(pin, pin + 1), snapshot),
  );
  // The Down key reaches them, so Tab need not stop twice at each connector.
  dots.element.tabIndex = -1;
  dots.element.classList.add("singles");
  const label = make("h3", {}, name, muted(`${first}–${first + PINS - 1}`));

  return {
    element: make("div", { class: "connector" }, label, lamps.element, dots.element),
    /**
     * @param {Run[]} runs
     * @param {Snapshot} snapshot
     */
    update(runs, snapshot) {
      pins = Array.from({ length: PINS }, (_, pin) => channel(runs, first + pin));
      const shares = pins.map(
        ({ light, emitter }) => (light && snapshot.shares(light)[emitter]) ?? 0,
      );
      const mixed = lamps.begin(GROUPS, 1, PITCH);
      for (let group = 0; group < GROUPS; group++) {
        const channels = pinsOf(group);
        paint(mixed, group, emitters(channels.map((it) => it.letter).join("")), shares, 3 * group);
        if (!channels.some(({ light }) => light)) mixed[4 * group + 3] = UNWIRED_ALPHA;
      }
      lamps.show();
      const apart = dots.begin(PINS, 1, PITCH / 3);
      pins.forEach(({ light, letter }, pin) => {
        paint(apart, pin, emitters(letter), shares, pin);
        if (!light) apart[4 * pin + 3] = UNWIRED_ALPHA;
      });
      dots.show();
    },
  };
}
