// The 40-pin header, with what to wire to each pin.

import { make } from "./dom.js";

/** @import { Pin } from "./types" */

/**
 * @param {string[]} names what each physical pin is
 * @param {Pin[]} pins
 */
export function header(names, pins) {
  const cells = names.map((name, place) => {
    const users = pins.filter(({ physical }) => physical === place + 1);
    const wired = users.some(({ signal }) => signal);
    const kind = wired ? "wired" : name.endsWith(" V") ? "power" : name === "ground" ? name : "free";
    return make(
      "li",
      { "data-pin": `${place + 1}`, "data-kind": kind },
      make("b", {}, `${place + 1}`),
      make("span", {}, make("small", {}, name), " ", describe(users)),
    );
  });
  const advice =
    "Pin 1 is at the SD card's end. Wire the green pins and a ground; leave those in brackets free.";
  return [make("ol", { class: "pins" }, ...cells), make("p", { class: "muted" }, advice)];
}

/**
 * For a board whose header pdled does not know.
 * @param {Pin[]} pins
 */
export function lines(pins) {
  return pins.map((pin) => make("p", {}, `GPIO ${pin.gpio}: ${describe([pin])}`));
}

/** @param {Pin[]} users */
function describe(users) {
  const wired = users.filter(({ signal }) => signal);
  if (wired[0]) return `${wired.map(({ user }) => user).join(", ")}: ${wired[0].signal}`;
  return users[0] ? `(${users[0].function})` : "";
}
