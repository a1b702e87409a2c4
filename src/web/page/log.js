// The decoded bus log, with pause and a filter.

import { fetchLog } from "./api.js";
import { byId, field, make } from "./dom.js";

/** @import { LogLine } from "./types" */

const POLL_MS = 250;
const KEPT = 5000;
const SHOWN = 300;

const list = byId("lines");
const filter = field("filter");

/** @type {LogLine[]} */
let lines = [];
let next = 0;
let paused = false;
let asking = false;
let asked = -Infinity;
/** Counts resets, so that an answer from before one is ignored. */
let run = 0;

filter.addEventListener("input", redraw);
byId("pause").addEventListener("click", () => {
  paused = !paused;
  byId("pause").setAttribute("aria-pressed", `${paused}`);
});

/** The node may have restarted, and numbers its lines afresh. */
export function reset() {
  next = 0;
  run++;
}

/** Call it with each snapshot: the log then rests whenever the picture does. */
export async function poll() {
  if (paused || asking || performance.now() - asked < POLL_MS) return;
  asking = true;
  const askedIn = run;
  // The picture's own requests report a node that has gone.
  const page = await fetchLog(next).catch(() => null);
  asking = false;
  asked = performance.now();
  if (!page || paused || askedIn !== run) return;
  if (next === 0) {
    lines = [];
    list.replaceChildren();
  }
  const [oldest] = page.lines;
  if (oldest && next > 0 && page.first > next) {
    const text = `lines missed: ${page.first - next}`;
    page.lines.unshift({ time_ms: oldest.time_ms, board: null, registers: null, text });
  }
  next = page.next;
  lines = lines.concat(page.lines).slice(-KEPT);
  append(page.lines);
}

function redraw() {
  list.replaceChildren();
  append(lines);
}

/** @param {LogLine[]} more */
function append(more) {
  const terms = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
  const wanted = more.filter((line) => terms.every((term) => matches(line, term)));
  if (wanted.length === 0) return;
  const following = list.scrollHeight - list.scrollTop - list.clientHeight < 30;
  list.append(...wanted.slice(-SHOWN).map(item));
  while (list.children.length > SHOWN) list.firstElementChild?.remove();
  if (following) list.scrollTop = list.scrollHeight;
}

/**
 * @param {LogLine} line
 * @param {string} term a word, `board:N` or `register:N`, or one of them after `-` for its opposite
 * @returns {boolean}
 */
function matches(line, term) {
  if (/^-./.test(term)) return !matches(line, term.slice(1));
  const [, key, digits] = /^(board|register):(\d+)$/.exec(term) ?? [];
  const number = Number(digits);
  if (key === "board") return line.board === number;
  if (key)
    return line.registers !== null && line.registers[0] <= number && number <= line.registers[1];
  return line.text.toLowerCase().includes(term);
}

/** @param {LogLine} line */
function item({ time_ms: time, board, text }) {
  const stamp = make("span", { class: "muted" }, (time / 1000).toFixed(3));
  return make("li", board === null ? { class: "gap" } : {}, stamp, make("span", {}, text));
}
