// A picture of LEDs that can be pointed at, tapped and walked with the arrow keys.
//
// Its canvas has one pixel an LED. The style sheet enlarges and rounds them, so a frame costs
// the same at any size.

import { make } from "./dom.js";
import * as inspector from "./inspector.js";

/** @import { Lamp } from "./types" */
/** @import { Snapshot } from "./snapshot.js" */

/** Below this many screen pixels an LED, dots would only darken the picture. */
const SMALLEST_DOT = 6;

export class Grid {
  element;
  columns = 0;
  rows = 0;
  #lamps = make("canvas", { class: "lamps", "aria-hidden": "true" });
  #glow = make("canvas", { class: "glow", "aria-hidden": "true" });
  #cursor = make("div", { class: "cursor", hidden: "" });
  #image = new ImageData(1, 1);
  #lampAt;
  #pitch = 0;
  #cell = 0;

  /**
   * @param {string} label
   * @param {(cell: number, snapshot: Snapshot) => Lamp | null} lampAt
   */
  constructor(label, lampAt) {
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
      if (this.element.matches(":focus-visible")) this.#walk(this.#cell, 1);
    });
  }

  /**
   * Gives a cleared image to paint and then `show`.
   * @param {number} columns
   * @param {number} rows
   * @param {number} pitch screen pixels from one LED to the next
   */
  begin(columns, rows, pitch) {
    if (columns !== this.columns || rows !== this.rows) {
      this.columns = this.#lamps.width = this.#glow.width = columns;
      this.rows = this.#lamps.height = this.#glow.height = rows;
      this.#image = new ImageData(columns, rows);
      this.#cell = Math.min(this.#cell, columns * rows - 1);
      this.element.style.setProperty("--columns", `${columns}`);
      this.element.style.setProperty("--rows", `${rows}`);
    }
    this.#pitch = pitch;
    this.element.style.setProperty("--pitch", `${pitch}px`);
    this.element.classList.toggle("dots", pitch >= SMALLEST_DOT);
    return this.#image.data.fill(0);
  }

  show() {
    this.#lamps.getContext("2d")?.putImageData(this.#image, 0, 0);
    if (this.#pitch >= SMALLEST_DOT) this.#glow.getContext("2d")?.putImageData(this.#image, 0, 0);
  }

  /** @param {MouseEvent} event */
  #under(event) {
    const box = this.element.getBoundingClientRect();
    const column = Math.floor(((event.clientX - box.left) / box.width) * this.columns);
    const row = Math.floor(((event.clientY - box.top) / box.height) * this.rows);
    return column >= 0 && column < this.columns ? row * this.columns + column : -1;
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
    return {
      lamp: (snapshot) => this.#lampAt(cell, snapshot),
      mark: (on) => {
        this.#cursor.hidden = !on;
        this.#cursor.style.setProperty("--column", `${cell % this.columns}`);
        this.#cursor.style.setProperty("--row", `${Math.floor(cell / this.columns)}`);
      },
    };
  }

  /** @param {number} cell */
  #pin(cell) {
    if (this.#holds(cell)) this.#cell = cell;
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
    /** @type {Record<string, number>} */
    const strides = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns };
    const stride = strides[event.key];
    if (stride) {
      const far = event.shiftKey && this.#walk(this.#cell + 10 * stride, stride);
      if (!far && !this.#walk(this.#cell + stride, stride)) this.#leave(Math.sign(stride));
    } else if (event.key === "Home") this.#walk(0, 1);
    else if (event.key === "End") this.#walk(columns * this.rows - 1, -1);
    else if (event.key === "Enter") inspector.find();
    else if (event.key === "Escape") inspector.pin(null);
    else return;
    event.preventDefault();
  }

  /**
   * Goes on into the next picture of the same card.
   * @param {number} direction
   */
  #leave(direction) {
    const grids = [...(this.element.closest(".card")?.querySelectorAll(".grid:not([inert])") ?? [])];
    const next = grids[grids.indexOf(this.element) + direction];
    if (!(next instanceof HTMLElement)) return;
    next.focus();
    next.dispatchEvent(new KeyboardEvent("keydown", { key: direction > 0 ? "Home" : "End" }));
  }
}

/**
 * Wraps a row of LEDs to fit a width, in tens or fives so that they are easy to count.
 * @param {number} count
 * @param {number} width in screen pixels
 * @param {number} scale of the LEDs' usual size
 */
export function wrap(count, width, scale = 1) {
  const wanted = count <= 30 ? 28 : count <= 300 ? 19 : count <= 2000 ? 12 : count <= 10_000 ? 7 : 3;
  const fit = Math.max(5, Math.floor(width / (wanted * scale)));
  const columns = count <= fit ? count : fit - (fit % (fit < 30 ? 5 : 10));
  const pitch = Math.max(1, Math.floor(Math.min(32 * scale, width / columns)));
  return { columns, rows: Math.ceil(count / columns), pitch };
}

/**
 * The pixel of a light that starts at emitter `first`.
 * @param {string} title
 * @param {import("./types").Light} light
 * @param {number} first
 * @param {Snapshot} snapshot
 * @returns {Lamp}
 */
export function pixelLamp(title, light, first, snapshot) {
  const register = snapshot.firstRegister(light);
  const letters = [...light.order].slice(0, (snapshot.length(light) || light.capacity) - first);
  const channels = letters.map((letter, place) => {
    const emitter = first + place;
    return { letter, light, emitter, register: register === null ? null : register + emitter };
  });
  return { title, board: light.registers?.board ?? null, channels };
}
