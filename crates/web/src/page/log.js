// The decoded bus log. The node keeps the traffic and filters it; this holds the lines on show.

import { fetchLog, Refusal } from "./api.js";
import { byId, field, make, withCode } from "./dom.js";
import { counted } from "./format.js";
import { keepField, recall, remember } from "./kept.js";

/** @import { LogLine } from "./shapes" */
/** @import { LogPage } from "./types" */

const POLL_MS = 250;
const SHOWN = 300;
const RESTARTED = "the node restarted; a new filter does not apply above this line";

const list = byId("lines");
const filter = field("filter");
/** @type {WeakMap<LogLine, Element>} */
const items = new WeakMap();

/**
 * `lines` are of the node's present run, and `former` of those before it.
 * @type {{ run: number | null, lines: LogLine[], former: LogLine[] }}
 */
const held = JSON.parse(recall("log") ?? "null") ?? { run: null, lines: [], former: [] };
/** The lines stand for the transactions from `first` up to `next`. */
let [first, next] = [0, 0];
/** @type {"all" | "newer" | "earlier" | "nothing"} */
let wanted = "all";
let paused = false;
let asking = false;
let asked = -Infinity;

keepField(filter);
window.addEventListener("pagehide", () => remember("log", JSON.stringify(held)));
filter.addEventListener("input", () => (wanted = "all"));
new ResizeObserver(() => paused || list.scrollTo(0, list.scrollHeight)).observe(list);
byId("pause").addEventListener("click", () => pause(!paused));
byId("earlier").addEventListener("click", () => {
  pause(true);
  if (wanted === "newer") wanted = "earlier";
});

/** Call it with each snapshot: the log then rests whenever the picture does. */
export async function poll() {
  const isDue = wanted === "all" || wanted === "earlier" || (wanted === "newer" && !paused);
  if (!isDue || asking || performance.now() - asked < POLL_MS) return;
  asking = true;
  const [task, text] = [wanted, filter.value];
  const from = task === "newer" ? next : 0;
  const to = task === "earlier" ? first : paused && next ? next : undefined;
  const isWanted = () => wanted === task && filter.value === text && !(task === "newer" && paused);
  if (task !== "newer") list.setAttribute("aria-busy", "true");
  try {
    const found = await search(text, from, to, isWanted);
    if (isWanted()) take(found, from);
  } catch (error) {
    // The picture's own requests report a node that has gone.
    if (error instanceof Refusal && error.status === 400 && isWanted()) {
      wanted = "nothing";
      byId("filter-error").replaceChildren(...withCode(error.message));
    }
  }
  list.removeAttribute("aria-busy");
  asking = false;
  asked = performance.now();
}

/** @param {boolean} on */
function pause(on) {
  paused = on;
  byId("pause").setAttribute("aria-pressed", `${paused}`);
}

/**
 * Goes back from `to` until it has a listful of lines, or has reached `from` or the oldest traffic.
 * @param {string} text
 * @param {number} from
 * @param {number | undefined} to
 * @param {() => boolean} isWanted
 */
async function search(text, from, to, isWanted) {
  let found = await fetchLog(text, from, to);
  while (found.lines.length < SHOWN && found.first > Math.max(from, found.oldest) && isWanted()) {
    const more = await fetchLog(text, from, found.first);
    if (more.run !== found.run) throw new Error("the node restarted");
    found = { ...more, next: found.next, lines: [...more.lines, ...found.lines] };
  }
  return found;
}

/**
 * @param {LogPage} found
 * @param {number} from
 */
function take(found, from) {
  byId("filter-error").replaceChildren();
  if (found.run !== held.run && held.run !== null) {
    const former = [...held.former, ...held.lines];
    held.former = former.length ? [...former, notice(RESTARTED, 0)].slice(-SHOWN) : [];
    [held.run, held.lines, first, next, wanted] = [found.run, [], 0, 0, "all"];
    return;
  }
  held.run = found.run;
  const isGap = found.first > from && found.first <= found.oldest;
  if (isGap) {
    const text = `${counted(found.first - from, "transaction")} no longer kept`;
    /** @type {LogLine[]} */ (found.lines).unshift(notice(text, found.first));
  }
  const reached = isGap ? from : found.first;
  if (wanted === "earlier") {
    [held.lines, first] = [[...found.lines, ...held.lines], reached];
  } else if (wanted === "all" || reached > from) {
    [held.lines, first, next] = [found.lines, reached, found.next];
  } else {
    [held.lines, next] = [[...held.lines, ...found.lines], found.next];
    first = held.lines.splice(0, held.lines.length - SHOWN).at(-1)?.end ?? first;
  }
  draw();
  wanted = "newer";
}

/**
 * A line of the page's own, which no filter hides.
 * @param {string} text
 * @param {number} end
 * @returns {LogLine}
 */
function notice(text, end) {
  return { end, time_ms: null, text };
}

/** Lines that stay are left alone, so that they keep their selection and their place. */
function draw() {
  const atEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 30;
  const shown = [...(first ? [] : held.former), ...held.lines].map(item);
  const staying = new Set(shown);
  for (const old of [...list.children]) if (!staying.has(old)) old.remove();
  shown.forEach((line, place) => {
    if (!line.isConnected) list.insertBefore(line, list.children[place] ?? null);
  });
  byId("earlier").hidden = first === 0;
  if (wanted === "all" || (wanted === "newer" && atEnd)) list.scrollTop = list.scrollHeight;
}

/** @param {LogLine} line */
function item(line) {
  const { time_ms: time, text } = line;
  const stamp = time === null ? [] : [make("span", { class: "muted" }, (time / 1000).toFixed(3))];
  const made =
    items.get(line) ??
    make("li", time === null ? { class: "gap" } : {}, ...stamp, make("span", {}, text));
  items.set(line, made);
  return made;
}
