// The motors that are devices of their own: where each is, what moves it, and moves by hand.

import * as controls from "./controls.js";
import { button, make, muted, setText } from "./dom.js";
import { whole } from "./format.js";
import * as lock from "./motor-lock.js";
import { slider } from "./slider.js";

/** @import { Card } from "./shapes" */
/** @import { Homing, OwnMotor } from "./types" */

/** @type {Record<Homing, string>} */
const HOMING = {
  needed: "not homed",
  seeking: "homing",
  done: "homed",
  no_switch: "switch not found",
  switch_stuck: "switch stuck",
};
const JOG_STEPS = 20;

/** @param {object} control */
function send(control) {
  lock.keepOpen();
  return controls.send(control);
}

/**
 * @param {OwnMotor} motor
 * @returns {Card}
 */
export function ownMotor({ name, is_stepper, has_switch }) {
  /**
   * @param {string} text
   * @param {object} control
   */
  const action = (text, control) =>
    button({ "aria-label": `${text} ${name}` }, text, () => send(control));
  /** @param {number} steps */
  const jog = (steps) =>
    action(`${steps < 0 ? "−" : "+"}${Math.abs(steps)}`, {
      action: "jog_stepper",
      output: name,
      steps,
    });
  const place = slider({ step: "0.5", "aria-label": `Move ${name}, percent` }, (percent) =>
    send({ action: "move", motor: name, position: percent / 100 }),
  );
  const home = action(has_switch ? "Home" : "Zero", { action: "home", motor: name });
  const locked = [
    action("Release", { action: "release_motor", motor: name }),
    ...(is_stepper ? [home] : []),
    ...(is_stepper && !has_switch ? [jog(-JOG_STEPS), jog(JOG_STEPS)] : []),
  ];
  lock.guard(place.input, ...locked);
  const stop = action("Stop", { action: "stop_motor", motor: name });
  stop.classList.add("stop");
  const [value, note] = [make("b", { class: "value" }), muted()];
  const gauge = make("meter", { "aria-hidden": "true" });
  const element = make(
    "div",
    { class: "motor own", role: "group", "aria-label": `motor ${name}` },
    make("div", {}, make("h3", {}, name), value, note, gauge),
  );
  if (controls.usable()) {
    element.append(place.element, make("div", { class: "jog" }, stop, ...locked));
  }
  return {
    element,
    update({ outputs }) {
      const output = outputs.get(name);
      const { position = null, homing = null, stopped = false } = output?.motor ?? {};
      element.classList.toggle("idle", position === null);
      gauge.value = position ?? 0;
      place.follow(100 * (position ?? 0.5));
      const unknown = homing ? HOMING[homing] : "no pulse";
      setText(value, position === null ? unknown : `${whole(100 * position)}%`);
      setText(note, output?.fault ? "fault" : stopped ? "stopped" : (output?.source ?? "no source"));
    },
  };
}
