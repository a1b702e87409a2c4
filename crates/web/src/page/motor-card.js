// Servo dials and stepper positions, with their jog controls.

import * as controls from "./controls.js";
import { button, card, draw, make, muted, setText } from "./dom.js";
import { counted, whole } from "./format.js";
import * as lock from "./motor-lock.js";
import { ownMotor } from "./own-motor-card.js";
import { slider } from "./slider.js";

/** @import { Card } from "./shapes" */
/** @import { Layout, Motor, Servo } from "./types" */

/** The dial turns once in this many steps, as the commonest motors do. */
const STEPS_A_TURN = 200;
const LONGEST_JOG = 32767;
/** Twice the step of a PCA9685 at 50 Hz, so that each press moves any servo. */
const KEY_STEP_US = 10;

/**
 * @param {Layout} layout
 * @returns {Card}
 */
export function motorCard({ servos, steppers, motors }) {
  lock.reset();
  const parts = [...servos.map(servo), ...steppers.map(stepper), ...motors.map(ownMotor)];
  const own = motors.filter(({ is_stepper }) => is_stepper).length;
  const row = make("div", { class: "motors" }, ...parts.map(({ element }) => element));
  const detail = muted(
    `${counted(servos.length + motors.length - own, "servo")} · ${counted(steppers.length + own, "stepper")}`,
  );
  const element = card("Motors", detail, row);
  const stopAll = button({ class: "stop" }, "Stop all", () => sendJog({ action: "stop_motor" }));
  if (controls.usable()) detail.after(...(motors.length > 1 ? [stopAll] : []), lock.button);
  return { element, update: (snapshot) => parts.forEach((part) => part.update(snapshot)) };
}

/** @param {object} control */
function sendJog(control) {
  lock.keepOpen();
  return controls.send(control);
}

/**
 * @param {Motor} motor
 * @param {string} kind
 * @param {Element} face
 * @param {HTMLElement} jog
 */
function dial({ name, board, index, is_named: isNamed }, kind, face, jog) {
  const needle = draw("line", { class: "needle", y2: "-17" });
  const hub = draw("circle", { class: "hub", r: "3" });
  const picture = draw(
    "svg",
    { viewBox: "-26 -26 52 52", "aria-hidden": "true" },
    face,
    needle,
    hub,
  );
  const value = make("b", { class: "value" });
  const note = muted();
  const number = muted(isNamed ? "" : `MPF ${board}-${index}`);
  const words = make("div", {}, make("h3", {}, name), value, note, number);
  const attributes = { class: `motor ${kind}`, role: "group", "aria-label": `${kind} ${name}` };
  const element = make("div", attributes, picture, words);
  if (controls.usable()) element.append(jog);
  return {
    element,
    /**
     * @param {number | null} degrees `null` while the motor is idle
     * @param {string} valueText
     * @param {string} noteText
     */
    show(degrees, valueText, noteText) {
      element.classList.toggle("idle", degrees === null);
      needle.setAttribute("transform", `rotate(${degrees ?? 0})`);
      setText(value, valueText);
      setText(note, noteText);
    },
  };
}

/**
 * @param {Servo} motor
 * @returns {Card}
 */
function servo(motor) {
  const { name, min_us: min, max_us: max } = motor;
  const middle = Math.round((min + max) / 2);
  const range = { min: `${min}`, max: `${max}`, value: `${middle}` };
  const jog = slider(
    { ...range, "aria-label": `Jog ${name}, microseconds` },
    (pulse_us) => sendJog({ action: "jog_servo", output: name, pulse_us }),
    KEY_STEP_US,
  );
  jog.element.classList.add("jog");
  lock.guard(jog.input);
  const arc = draw("path", { class: "face", d: "M -19.05 11 A 22 22 0 1 1 19.05 11" });
  const { element, show } = dial(motor, "servo", arc, jog.element);
  return {
    element,
    update({ outputs, state }) {
      const output = outputs.get(name);
      const pulse = output?.pulse_us ?? 0;
      const level = state.boards[motor.board]?.servos[motor.index]?.level;
      const asked = motor.is_named ? "" : level === undefined ? "not enabled" : `level ${level}`;
      const note = output?.fault ? "fault" : asked;
      const travel = Math.min(1, Math.max(0, (pulse - min) / (max - min || 1)));
      jog.follow(pulse || middle);
      show(pulse ? 240 * travel - 120 : null, pulse ? `${whole(pulse)} µs` : "no pulse", note);
    },
  };
}

/**
 * @param {Motor} motor
 * @returns {Card}
 */
function stepper(motor) {
  const { name } = motor;
  const range = { type: "number", min: "1", max: `${LONGEST_JOG}`, value: "50", required: "" };
  const steps = make("input", { ...range, "aria-label": `Steps to jog ${name}` });
  /** @param {number} count 0 stops it */
  const control = (count) => ({ action: "jog_stepper", output: name, steps: count });
  /** @param {number} direction */
  const move = (direction) =>
    steps.reportValidity() && sendJog(control(direction * steps.valueAsNumber));
  const back = button({ "aria-label": `Jog ${name} back` }, "−", () => move(-1));
  const forward = button({ "aria-label": `Jog ${name} forward` }, "+", () => move(1));
  const stop = button({ class: "stop", "aria-label": `Stop ${name}` }, "Stop", () =>
    controls.send(control(0)),
  );
  lock.guard(back, steps, forward);
  const jog = make("div", { class: "jog" }, back, steps, forward, stop);
  const { element, show } = dial(motor, "stepper", draw("circle", { class: "face", r: "22" }), jog);
  return {
    element,
    update({ outputs, state }) {
      const output = outputs.get(name);
      const { remaining = 0, enabled = false } =
        state.boards[motor.board]?.steppers[motor.index] ?? {};
      const position = output?.position ?? 0;
      const note =
        [enabled ? "" : "not enabled", remaining ? `${whole(remaining)} to go` : ""]
          .filter(Boolean)
          .join(", ") || "at rest";
      const degrees = (360 * (position % STEPS_A_TURN)) / STEPS_A_TURN;
      show(degrees, counted(position, "step"), output?.fault ? "fault" : note);
    },
  };
}
