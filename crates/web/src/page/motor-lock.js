// Keeps the controls that move motors disabled, unless somebody has just asked for them.

import { make, setText } from "./dom.js";

const RELOCK_MS = 60_000;

/** @type {(HTMLInputElement | HTMLButtonElement)[]} */
let guarded = [];
let timer = 0;

export const button = make("button", { id: "motor-lock", type: "button" });
button.addEventListener("click", () => setUnlocked(!isUnlocked()));
// A phone goes into a pocket.
document.addEventListener("visibilitychange", () => setUnlocked(false));
setUnlocked(false);

/** Locks, and forgets the controls of a card that is being replaced. */
export function reset() {
  setUnlocked(false);
  guarded = [];
}

/** @param {(HTMLInputElement | HTMLButtonElement)[]} controls */
export function guard(...controls) {
  guarded.push(...controls);
  setUnlocked(false);
}

/** Each jog starts the time until the lock closes afresh. */
export function keepOpen() {
  setUnlocked(isUnlocked());
}

function isUnlocked() {
  return button.classList.contains("unlocked");
}

/** @param {boolean} unlocked */
function setUnlocked(unlocked) {
  button.classList.toggle("unlocked", unlocked);
  setText(button, unlocked ? "Lock motors" : "Unlock motors");
  for (const control of guarded) control.disabled = !unlocked;
  clearTimeout(timer);
  if (unlocked) timer = setTimeout(setUnlocked, RELOCK_MS, false);
}
