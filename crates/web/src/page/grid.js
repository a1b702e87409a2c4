// A picture of LEDs that can be pointed at, tapped and walked with the arrow keys.
//
// Its canvas has one pixel an LED. The style sheet enlarges and rounds them, so a frame costs
// the same at any size.

import { make } from "./dom.js";
import * as inspector from "./inspector.js";

/** @import { Lamp } from "./shapes" */
/** @import { Snapshot } from "./snapshot.js" */

/** CSS pixels an LED in a row that wraps, for rows of up to so many LEDs. */
const PITCHES = [
  { leds: 30, pitch: 24 },
  { leds: 300, pitch: 16 },
  { leds: 2000, pitch: 12 },
  { leds: 10_000, pitch: 7 },
];
const SMALLEST_PITCH = 3;
const LARGEST_PITCH = 28;
/** Below this many device pixels an LED, dots would only darken the picture. */
const SMALLEST_DOT = 7;

export class Grid {
  element;
  columns = 0;
  rows = 0;
  #lamps = make("canvas", { class: "lamps", "aria-hidden": "true" });
  #glow = make("canvas", { class: "glow", "aria-hidden": "true" });
  #cursor = make("div", { class: "cursor", hidden: "" });
  #image = new ImageData(1, 1);
  #shown = new Uint32Array();
  #lampAt;
  #tall;
  /** Where the keys go on from. Unlike a cell, it stays the same LED when the rows wrap anew. */
  #place = { led: 0, layer: 0 };

  /**
   * @param {string} label
   * @param {(led: number, snapshot: Snapshot) => Lamp | null} lampAt counts row by row
   * @param {number} tall the rows that one row of LEDs takes
   */
  constructor(label, lampAt, tall = 1) {
    this.#tall = tall;
    this.#lampAt = lampAt;
    const attributes = { class: "grid", tabindex: "0", role: "application", "aria-label": label };
    this.element = make("div", attributes, this.#glow, this.#lamps, this.#cursor);
    this.element.addEventListener("pointermove", (event) => {
      if (event.pointerType !== "touch") inspector.hover(this.#spot(this.#under(event)));
    });
    this.element.addEventListener("pointerleave", () => inspector.hover(null));
    this.element.addEventListener("click", (event) => this.#pin(this.#under(event)));
    this.element.addEventListener("keydown", (event) => this.#press(event));
    this.element.addEventListener("focus", () => {
      if (!this.element.matches(":focus-visible")) return;
      if (!this.#walk(this.#cellAt(this.#place), 1)) this.#walk(0, 1);
    });
  }

  /**
   * Gives a cleared image to paint and then `show`.
   * @param {number} columns
   * @param {number} rows
   * @param {number} room the most CSS pixels from one LED to the next
   */
  begin(columns, rows, room) {
    if (columns !== this.columns || rows !== this.rows) {
      this.columns = this.#lamps.width = this.#glow.width = columns;
      this.rows = this.#lamps.height = this.#glow.height = rows;
      this.#image = new ImageData(columns, rows);
      this.#shown = new Uint32Array(columns * rows);
      this.element.style.setProperty("--columns", `${columns}`);
      this.element.style.setProperty("--rows", `${rows}`);
    }
    // Whole device pixels keep small dots even.
    const exact = room * window.devicePixelRatio;
    const pitch = exact < SMALLEST_DOT ? exact : Math.floor(exact);
    this.element.style.setProperty("--pitch", `${pitch / window.devicePixelRatio}px`);
    this.element.classList.toggle("dots", pitch >= SMALLEST_DOT);
    return this.#image.data.fill(0);
  }

  show() {
    // Most frames of most outputs change nothing, and redrawing the glow drains a phone.
    const cells = new Uint32Array(this.#image.data.buffer);
    if (cells.every((color, cell) => color === this.#shown[cell])) return;
    this.#shown.set(cells);
    this.#lamps.getContext("2d")?.putImageData(this.#image, 0, 0);
    this.#glow.getContext("2d")?.putImageData(this.#image, 0, 0);
  }

  /** @param {MouseEvent} event */
  #under(event) {
    const box = this.element.getBoundingClientRect();
    const column = Math.floor(((event.clientX - box.left) / box.width) * this.columns);
    const row = Math.floor(((event.clientY - box.top) / box.height) * this.rows);
    // A single row may have a margin for fingers.
    const start = this.rows === 1 ? 0 : row * this.columns;
    return column >= 0 && column < this.columns ? start + column : -1;
  }

  /** @param {number} cell */
  #placeOf(cell) {
    const row = Math.floor(cell / this.columns);
    const led = Math.floor(row / this.#tall) * this.columns + (cell % this.columns);
    return { led, layer: row % this.#tall };
  }

  /** @param {{ led: number, layer: number }} place */
  #cellAt({ led, layer }) {
    const row = Math.floor(led / this.columns) * this.#tall + layer;
    return led < 0 ? -1 : row * this.columns + (led % this.columns);
  }

  /**
   * Whether an LED was painted there.
   * @param {number} cell
   */
  #holds(cell) {
    return Boolean(this.#image.data[4 * cell + 3]);
  }

  /**
   * @param {number} cell
   * @returns {inspector.Spot | null}
   */
  #spot(cell) {
    if (!this.#holds(cell)) return null;
    const place = this.#placeOf(cell);
    return {
      lamp: (snapshot) =>
        this.#holds(this.#cellAt(place)) ? this.#lampAt(place.led, snapshot) : null,
      picture: this.element,
      mark: (on) => {
        const cell = this.#cellAt(place);
        this.#cursor.hidden = !on;
        this.#cursor.style.setProperty("--column", `${cell % this.columns}`);
        this.#cursor.style.setProperty("--row", `${Math.floor(cell / this.columns)}`);
      },
    };
  }

  /** @param {number} cell */
  #pin(cell) {
    if (this.#holds(cell)) this.#place = this.#placeOf(cell);
    inspector.pin(this.#spot(cell));
  }

  /**
   * Pins the first LED from `cell` on, passing over gaps, and says whether there was one.
   * @param {number} cell
   * @param {number} stride
   */
  #walk(cell, stride) {
    for (let at = cell; at >= 0 && at < this.columns * this.rows; at += stride) {
      if (this.#holds(at)) {
        this.#pin(at);
        this.#cursor.scrollIntoView({ block: "nearest" });
        return true;
      }
    }
    return false;
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const { columns } = this;
    const { led, layer } = this.#place;
    /** @type {Record<string, number>} */
    const strides = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns };
    const stride = strides[event.key];
    if (stride) {
      const isAcross = event.key === "ArrowLeft" || event.key === "ArrowRight";
      /** @param {number} steps */
      const go = (steps) => {
        if (!isAcross) return this.#walk(this.#cellAt(this.#place) + steps * stride, stride);
        const cell = this.#cellAt({ led: led + steps * stride, layer });
        return (this.#tall === 1 || this.#holds(cell)) && this.#walk(cell, stride);
      };
      if (!(event.shiftKey && go(10)) && !go(1)) this.#leave(Math.sign(stride), isAcross);
    } else if (event.key === "Home") this.#walk(0, 1);
    else if (event.key === "End") this.#walk(columns * this.rows - 1, -1);
    else if (event.key === "Enter") inspector.find();
    else if (event.key === "Escape") inspector.pin(null);
    else return;
    event.preventDefault();
  }

  /**
   * Goes on into the next picture of the same card. Sideways, that is the next of the same shape.
   * @param {number} direction
   * @param {boolean} isAcross
   */
  #leave(direction, isAcross) {
    const all = this.element.closest(".card")?.querySelectorAll(".grid") ?? [];
    const grids = [...all].filter((it) => !isAcross || it.clientHeight === this.element.clientHeight);
    const next = grids[grids.indexOf(this.element) + direction];
    if (!(next instanceof HTMLElement)) return;
    next.focus();
    next.dispatchEvent(new KeyboardEvent("keydown", { key: direction > 0 ? "Home" : "End" }));
  }
}

/**
 * Wraps a row of LEDs to fit a width, in tens or fives so that they are easy to count.
 * @param {number} count
 * @param {number} width in CSS pixels
 * @param {number} scale of the LEDs' usual size
 */
export function wrap(count, width, scale = 1) {
  const wanted = PITCHES.find(({ leds }) => count <= leds)?.pitch ?? SMALLEST_PITCH;
  const fit = Math.max(5, Math.floor(width / (wanted * scale)));
  const columns = count <= fit ? count : fit - (fit % (fit < 30 ? 5 : 10));
  const pitch = Math.min(LARGEST_PITCH * scale, width / columns);
  return { columns, rows: Math.ceil(count / columns), pitch };
}
