// What the panels that need the token share.

import { Refusal } from "./api.js";
import { make, withCode } from "./dom.js";

/** A reload may have to wait for a slow disk. */
const TIMEOUT_MS = 30000;

/** @type {HTMLInputElement[]} */
const tokenFields = [];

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
 * A field for the token. It holds the same as all the others, and as that of the controls.
 * @param {string} id
 */
export function tokenField(id) {
  const input = make("input", { id, type: "password", autocomplete: "off" });
  const main = /** @type {HTMLInputElement | null} */ (document.getElementById("token"));
  input.value = main?.value ?? "";
  main?.addEventListener("input", () => (input.value = main.value));
  input.addEventListener("input", () => {
    if (!main) return;
    main.value = input.value;
    main.dispatchEvent(new Event("input"));
  });
  tokenFields.push(input);
  return [make("label", { for: id }, "Token"), input];
}

/** A header cannot hold every character. A real token is ASCII, so any other counts as none. */
export function token() {
  const typed = tokenFields.find(({ value }) => value)?.value.trim() ?? "";
  return /^[!-~]*$/.test(typed) ? typed : "";
}

/**
 * Makes a request with the token, and returns the JSON of the answer.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 */
export async function call(method, path, body) {
  const response = await fetch(path, {
    method,
    headers: { "Content-Type": "application/json", Authorization: `Bearer ${token()}` },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (!response.ok) throw new Refusal(response.status, (await response.json()).error);
  return response.status === 204 ? null : response.json();
}

/**
 * @param {string} id
 * @param {string} label
 * @param {() => unknown} action
 */
export function button(id, label, action) {
  const made = make("button", { id, type: "button" }, label);
  made.addEventListener("click", action);
  return made;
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
    this.say(error instanceof Refusal ? error.message : "the node cannot be reached", "fault");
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
