// What the Shows and Set-up panels share.

import { reasonOf } from "./api.js";
import { field, make, withCode } from "./dom.js";

/**
 * Adds a section, hidden at first, to the end of `main`, with the stylesheet of the same name.
 * @param {string} id
 * @param {string} title
 * @param {Node[]} children
 */
export function addPanel(id, title, ...children) {
  document.head.append(make("link", { rel: "stylesheet", href: `page/${id}.css` }));
  const section = make("section", { id, class: "card", "aria-label": title, hidden: "" });
  section.append(make("header", {}, make("h2", {}, title)), ...children);
  document.querySelector("main")?.append(section);
  return section;
}

/**
 * A label and a field that mirrors the controls' token field, which is the one that requests read.
 * @param {string} id
 */
export function tokenField(id) {
  const input = make("input", { id, type: "password", autocomplete: "off" });
  const main = field("token");
  input.value = main.value;
  main.addEventListener("input", () => (input.value = main.value));
  input.addEventListener("input", () => {
    main.value = input.value;
    main.dispatchEvent(new Event("input"));
  });
  return [make("label", { for: id }, "Token"), input];
}

/** A line that says how the user's last action went. */
export class Outcome {
  /** @param {string} id */
  constructor(id) {
    this.element = make("p", { id, class: "outcome", role: "status" });
  }

  /**
   * @param {string} text
   * @param {string} tone
   */
  say(text, tone = "good") {
    this.element.replaceChildren(...withCode(text));
    this.element.dataset.tone = tone;
  }

  /** @param {unknown} error */
  fail(error) {
    this.say(reasonOf(error), "fault");
  }

  /**
   * Runs an action, and shows the words that it returns, or why it failed.
   * @param {() => Promise<string | void>} action
   */
  async of(action) {
    try {
      this.say((await action()) ?? "");
    } catch (error) {
      this.fail(error);
    }
  }
}
