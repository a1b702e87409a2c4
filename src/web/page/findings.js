// The verdict in the header, and the reasons behind it.

import { byId, make, muted, setChildren, setText } from "./dom.js";
import { counted } from "./format.js";

/** @import { Finding, Health } from "./types" */

const MOST_NAMES = 6;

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
  setChildren(byId("findings"), findings.map(item));
}

/** @param {Finding} finding */
function item({ code, severity, message, help, outputs }) {
  const names = outputs.slice(0, MOST_NAMES).map((name) => make("span", { class: "tag" }, name));
  if (outputs.length > MOST_NAMES) names.push(muted(`and ${outputs.length - MOST_NAMES} more`));
  const badge = make("span", { class: "badge" }, severity);
  const attributes = { "data-tone": severity, "data-code": code };
  return make("li", attributes, badge, make("b", {}, message), ...names, muted(help));
}
