// Shows a test pattern on a strip, and asks what the user saw.

import { postControl } from "./api.js";
import { button, make } from "./dom.js";
import { Outcome } from "./panel.js";

/** @import { Layout } from "./types" */

/** The order pattern lights one pixel of the first, two of the second, and so on. */
const LETTERS = "rgbwc";
const COLORS = ["red", "green", "blue", "white", "cool white"];
const RUNS = ["The one is", "The two are", "The three are", "The four are", "The five are"];

/** @param {(seen: object) => Promise<string>} write puts what was seen in the board file */
export function commissioning(write) {
  /** @type {{ output: string, segment: number, order: string, label: string }[]} */
  let parts = [];
  const outcome = new Outcome("commission-outcome");
  const target = make("select", { id: "commission-target" });
  const runs = make("div");
  const length = make("input", { id: "seen-length", type: "number", min: "1", step: "1" });
  const part = () => parts[target.selectedIndex];

  function askColors() {
    const count = part()?.order.length ?? 0;
    const rows = RUNS.slice(0, count).map((label, run) => {
      const options = COLORS.slice(0, count).map((color, place) =>
        make("option", { value: LETTERS.charAt(place) }, color),
      );
      const menu = make("select", { id: `seen-${run + 1}` }, ...options);
      menu.selectedIndex = run;
      return row(menu, label);
    });
    runs.replaceChildren(...rows);
  }

  /** @param {string} name */
  const show = (name) =>
    outcome.of(() => postControl({ action: "test", output: part()?.output, pattern: { name } }));

  /** @param {object} seen */
  const submit = (seen) =>
    outcome.of(() => write({ output: part()?.output, segment: part()?.segment, ...seen }));

  function writeOrder() {
    const seen = [...runs.querySelectorAll("select")].map(({ value }) => value);
    if (new Set(seen).size < seen.length) return outcome.say("choose each colour once", "fault");
    // The place on the wire that was meant to be red really is the first colour seen, and so on.
    const order = [...(part()?.order ?? "")].map((meant) => seen[LETTERS.indexOf(meant)]);
    submit({ order: order.join("") });
  }

  function writeLength() {
    if (length.value && length.validity.valid) submit({ length: length.valueAsNumber });
    else outcome.say("give the number of the last LED, from 1", "fault");
  }

  target.addEventListener("change", askColors);
  const element = make(
    "div",
    {},
    make("h3", {}, "Commission a strip"),
    row(target, "Output"),
    hint("Show the order, and say which colours you see, from the first LED on."),
    runs,
    make(
      "div",
      { class: "row" },
      button({ id: "show-order" }, "Show order", () => show("order")),
      button({ id: "write-order" }, "Save order", writeOrder),
    ),
    hint(
      "Show the ruler, and count: every tenth LED is blue and every hundredth white. " +
        "If dark LEDs follow the red one, save a larger number and look again.",
    ),
    row(length, "Last LED"),
    make(
      "div",
      { class: "row" },
      button({ id: "show-ruler" }, "Show ruler", () => show("ruler")),
      button({ id: "write-length" }, "Save length", writeLength),
    ),
    outcome.element,
  );

  /** @param {Layout} layout */
  function build(layout) {
    parts = layout.lights.flatMap(({ name: output, segments }) =>
      segments.flatMap(({ name, order, pixels, registers }, segment) => {
        const within = segments.length > 1 ? `, ${name ?? `segment ${segment + 1}`}` : "";
        const isStrip = pixels || (registers && !registers.parallel);
        return isStrip ? [{ output, segment, order, label: output + within }] : [];
      }),
    );
    const chosen = target.selectedIndex;
    target.replaceChildren(...parts.map(({ label }) => make("option", {}, label)));
    target.selectedIndex = parts[chosen] ? chosen : 0;
    element.hidden = !parts.length;
    askColors();
  }

  return { element, build };
}

/**
 * @param {HTMLElement} input
 * @param {string} label
 */
function row(input, label) {
  return make("div", { class: "row" }, make("label", { for: input.id }, label), input);
}

/** @param {string} text */
function hint(text) {
  return make("p", { class: "muted" }, text);
}
