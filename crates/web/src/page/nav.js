// Links to the sections that this node has, in the order that they are on a phone.

import { byId, make, setChildren } from "./dom.js";

/** @type {[string, string][]} */
const SECTIONS = [
  ["outputs", "Lights"],
  ["zones", "Zones"],
  ["shows", "Shows"],
  ["controls", "Controls"],
  ["health", "Health"],
  ["log", "Log"],
  ["setup", "Set-up"],
];

export function update() {
  const shown = SECTIONS.filter(([id]) => document.getElementById(id)?.hidden === false);
  setChildren(
    byId("sections"),
    shown.map(([id, name]) => make("a", { href: `#${id}` }, name)),
  );
}
