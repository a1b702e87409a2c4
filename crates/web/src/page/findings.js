// The verdict in the header, and the reasons behind it.

import { byId, make, muted, setChildren, setText, withCode } from "./dom.js";
import { counted } from "./format.js";

/** @import { Finding, Health } from "./types" */

const MOST_NAMES = 4;
const SHRINK_AFTER_MS = 5000;

let roomNeededAt = 0;

/**
 * @param {string} text
 * @param {string} tone
 */
export function setStatus(text, tone) {
  setText(byId("status"), text);
  byId("status").dataset.tone = tone;
  const title = tone === "good" ? "pdled" : `${text} · pdled`;
  if (document.title !== title) document.title = title;
}

/** @param {Health} health */
export function update({ findings }) {
  const gravest = findings[0]?.severity ?? "note";
  const count = findings.filter(({ severity }) => severity === gravest).length;
  if (gravest === "note") setStatus("Running", "good");
  else setStatus(counted(count, gravest), gravest);
  const codes = [...new Set(findings.map(({ code }) => code))];
  setChildren(
    byId("findings"),
    codes.map((code) => item(findings.filter((one) => one.code === code))),
  );
  keepRoom();
}

/** A finding that comes and goes, as the limiter's does, must not shake the pictures below. */
function keepRoom() {
  const room = byId("findings-room");
  const needed = byId("findings").offsetHeight;
  const now = performance.now();
  if (needed < room.offsetHeight && now - roomNeededAt < SHRINK_AFTER_MS) return;
  room.style.minHeight = `${needed}px`;
  roomNeededAt = now;
}

/**
 * One row for all the findings of a kind, since they share their advice.
 * @param {Finding[]} findings
 */
function item(findings) {
  const { severity = "note", help = "" } = findings[0] ?? {};
  const badge = make("span", { class: "badge" }, severity);
  const advice = make("span", { class: "muted" }, ...withCode(help));
  return make("li", { "data-tone": severity }, badge, ...findings.map(statement), advice);
}

/** @param {Finding} finding */
function statement({ message, outputs }) {
  const names = outputs.slice(0, MOST_NAMES).map((name) => make("span", { class: "tag" }, name));
  if (outputs.length > MOST_NAMES) names.push(muted(`and ${outputs.length - MOST_NAMES} more`));
  return make("p", {}, make("b", {}, ...withCode(message)), ...names);
}
