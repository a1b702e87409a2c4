// Sliders that send controls, and that a scrolling finger leaves alone.

import { make } from "./dom.js";

/** A slider ignores the node for this long after a move, while the move is on its way. */
const SETTLE_MS = 700;
/** A finger has shown its direction once it has gone this far. */
const SWIPE_PX = 12;
/** The thumb's centre stops this far from each end of the track. */
const THUMB_RADIUS_PX = 8;
/** @type {Record<string, number>} */
const ARROWS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

/**
 * A slider that sends its moves one at a time, skipping to the newest, so that none overtakes.
 * @param {Record<string, string>} attributes of its `input`
 * @param {(value: number) => Promise<boolean>} send gives false if the move failed
 * @param {number} keyStep how far an arrow key moves it
 */
export function slider(attributes, send, keyStep = 1) {
  const input = make("input", { type: "range", min: "0", max: "100", ...attributes });
  const element = make("span", { class: "slider" }, input);
  let sending = false;
  let movedAt = -Infinity;

  async function sendMoves() {
    if (sending) return;
    sending = true;
    for (let sent = ""; sent !== input.value && !input.disabled;) {
      sent = input.value;
      // Moves that queued behind a failure are seconds old by now.
      if (!(await send(Number(sent)))) break;
    }
    sending = false;
    movedAt = performance.now();
  }

  /** @param {number} value */
  function moveTo(value) {
    if (input.disabled) return;
    input.valueAsNumber = value;
    sendMoves();
  }

  input.addEventListener("input", sendMoves);
  input.addEventListener("keydown", (event) => {
    const direction = ARROWS[event.key];
    if (!direction || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    moveTo(input.valueAsNumber + direction * keyStep);
  });
  element.addEventListener("mousedown", (event) => {
    event.preventDefault();
    input.focus({ preventScroll: true });
  });
  watchPointer(element, (x) => {
    const { left, width } = input.getBoundingClientRect();
    const share = (x - left - THUMB_RADIUS_PX) / (width - 2 * THUMB_RADIUS_PX);
    moveTo(Number(input.min) + share * (Number(input.max) - Number(input.min)));
  });

  /**
   * Moves the slider to the node's value.
   * @param {number} value
   */
  function follow(value) {
    if (sending || performance.now() - movedAt < SETTLE_MS) return;
    // The hardware's rounding of a move must not undo it.
    if (Math.abs(value - input.valueAsNumber) >= keyStep / 2) input.valueAsNumber = value;
  }

  return { element, input, follow };
}

/**
 * Reports a mouse's press and drag, and a finger's tap or sideways drag. The `input` itself is kept
 * from pointers: it would jump under a finger that is about to scroll, and then swallow the tap's
 * click, and in Firefox the scroll too.
 * @param {HTMLElement} track
 * @param {(x: number) => void} choose
 */
function watchPointer(track, choose) {
  /** @type {"landed" | "sliding" | "scrolling"} */
  let pointer = "landed";
  let start = { x: 0, y: 0 };
  track.addEventListener("pointerdown", ({ pointerType, pointerId, button, x, y }) => {
    if (button !== 0) return;
    start = { x, y };
    pointer = pointerType === "mouse" ? "sliding" : "landed";
    track.setPointerCapture(pointerId);
    if (pointer === "sliding") choose(x);
  });
  track.addEventListener("pointermove", ({ pointerId, x, y }) => {
    if (!track.hasPointerCapture(pointerId)) return;
    const [across, down] = [Math.abs(x - start.x), Math.abs(y - start.y)];
    if (pointer === "landed" && Math.max(across, down) >= SWIPE_PX) {
      pointer = across > 2 * down ? "sliding" : "scrolling";
    }
    if (pointer === "sliding") choose(x);
  });
  // Only the browser can tell a tap from a finger that stops the page scrolling.
  track.addEventListener("click", ({ target, x }) => {
    if (pointer === "landed" && target === track) choose(x);
  });
}
