// A picture of LEDs at free places. It is painted as a `Grid` is, with a cell for each LED.

import { make } from "./dom.js";
import * as inspector from "./inspector.js";

/** @import { Lamp } from "./shapes" */
/** @import { Snapshot } from "./snapshot.js" */

/** A dot's radius, as a share of the usual step from one LED to the next. */
const DOT = 0.4;
/** In CSS pixels. */
const SMALLEST_RADIUS = 1.1;
const REACH = 14;

export class Scatter {
  element;
  #dots = make("canvas", { "aria-hidden": "true" });
  #cursor = make("div", { class: "cursor", hidden: "" });
  #lampAt;
  #places;
  #step;
  #image;
  #shown;
  #pitch = 0;
  #led = 0;

  /**
   * @param {string} label
   * @param {(led: number, snapshot: Snapshot) => Lamp | null} lampAt
   * @param {([number, number] | null)[]} places
   */
  constructor(label, lampAt, places) {
    this.#lampAt = lampAt;
    this.#places = places;
    this.#step = usualStep(places);
    this.#image = new Uint8ClampedArray(4 * places.length);
    this.#shown = new Uint8ClampedArray(4 * places.length);
    const attributes = { class: "grid", tabindex: "0", role: "application", "aria-label": label };
    this.element = make("div", attributes, this.#dots, this.#cursor);
    this.element.addEventListener("pointermove", (event) => {
      if (event.pointerType !== "touch") inspector.hover(this.#spot(this.#nearest(event)));
    });
    this.element.addEventListener("pointerleave", () => inspector.hover(null));
    this.element.addEventListener("click", (event) => this.#pin(this.#nearest(event)));
    this.element.addEventListener("keydown", (event) => this.#press(event));
    this.element.addEventListener("focus", () => {
      if (this.element.matches(":focus-visible")) this.#walk(this.#led, 1);
    });
  }

  /**
   * Gives a cleared image to paint and then `show`.
   * @param {number} columns
   * @param {number} rows
   * @param {number} pitch CSS pixels a cell
   */
  begin(columns, rows, pitch) {
    if (pitch !== this.#pitch) {
      this.#pitch = pitch;
      this.#dots.width = Math.ceil(columns * pitch * window.devicePixelRatio);
      this.#dots.height = Math.ceil(rows * pitch * window.devicePixelRatio);
      this.#shown.fill(0);
      this.element.style.setProperty("--columns", `${columns}`);
      this.element.style.setProperty("--rows", `${rows}`);
      this.element.style.setProperty("--pitch", `${pitch}px`);
    }
    return this.#image.fill(0);
  }

  show() {
    const [image, context] = [this.#image, this.#dots.getContext("2d")];
    if (!context || image.every((level, at) => level === this.#shown[at])) return;
    this.#shown.set(image);
    const scale = this.#pitch * window.devicePixelRatio;
    const radius = scale * Math.max(DOT * Math.min(this.#step, 1.25), SMALLEST_RADIUS / this.#pitch);
    context.clearRect(0, 0, this.#dots.width, this.#dots.height);
    // A dark LED must not hide a lit one behind it.
    context.globalCompositeOperation = "lighten";
    this.#places.forEach((place, led) => {
      if (!place || !this.#holds(led)) return;
      context.fillStyle = `rgb(${image.subarray(4 * led, 4 * led + 3).join(" ")})`;
      context.beginPath();
      context.arc(place[0] * scale, place[1] * scale, radius, 0, 2 * Math.PI);
      context.fill();
    });
  }

  /** @param {number} led */
  #holds(led) {
    return Boolean(this.#places[led] && this.#image[4 * led + 3]);
  }

  /** @param {MouseEvent} event */
  #nearest(event) {
    const box = this.element.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    let [nearest, least] = [-1, REACH];
    this.#places.forEach((place, led) => {
      if (!place || !this.#holds(led)) return;
      const distance = Math.hypot(place[0] * this.#pitch - x, place[1] * this.#pitch - y);
      if (distance < least) [nearest, least] = [led, distance];
    });
    return nearest;
  }

  /**
   * @param {number} led
   * @returns {inspector.Spot | null}
   */
  #spot(led) {
    const place = this.#places[led];
    if (!place) return null;
    return {
      lamp: (snapshot) => this.#lampAt(led, snapshot),
      picture: this.element,
      mark: (on) => {
        this.#cursor.hidden = !on;
        this.#cursor.style.setProperty("--column", `${place[0] - 0.5}`);
        this.#cursor.style.setProperty("--row", `${place[1] - 0.5}`);
      },
    };
  }

  /** @param {number} led */
  #pin(led) {
    if (led >= 0) this.#led = led;
    inspector.pin(this.#spot(led));
  }

  /**
   * Pins the first LED that is drawn, from `led` on along the wire.
   * @param {number} led
   * @param {number} direction
   */
  #walk(led, direction) {
    let at = Math.min(Math.max(led, 0), this.#places.length - 1);
    while (at in this.#places && !this.#holds(at)) at += direction;
    if (!this.#holds(at)) return;
    this.#pin(at);
    this.#cursor.scrollIntoView({ block: "nearest" });
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    /** @type {Record<string, number>} */
    const directions = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -1, ArrowDown: 1 };
    const direction = directions[event.key];
    if (direction) this.#walk(this.#led + direction * (event.shiftKey ? 10 : 1), direction);
    else if (event.key === "Home") this.#walk(0, 1);
    else if (event.key === "End") this.#walk(Infinity, -1);
    else if (event.key === "Enter") inspector.find();
    else if (event.key === "Escape") inspector.pin(null);
    else return;
    event.preventDefault();
  }
}

/**
 * The median distance from one LED to the next, in cells.
 * @param {([number, number] | null)[]} places
 */
function usualStep(places) {
  const steps = places.flatMap((place, led) => {
    const next = places[led + 1];
    return place && next ? [Math.hypot(next[0] - place[0], next[1] - place[1])] : [];
  });
  const sorted = steps.filter((step) => step > 0).sort((a, b) => a - b);
  return sorted[sorted.length >> 1] ?? 1;
}
