// The Set-up panel: the board file, with what `check` and `doctor` say of it.

import { call, Refusal } from "./api.js";
import { commissioning } from "./commission.js";
import { button, make, setChildren, withCode } from "./dom.js";
import { addPanel, Outcome, tokenField } from "./panel.js";
import * as pinout from "./pinout.js";

/** @import { Layout, Note, StoredText } from "./types" */

const CHECK_DELAY_MS = 300;

/** @type {StoredText | null} */
let stored = null;
/** @type {Layout | null} */
let layout = null;
let checkTimer = 0;

const outcome = new Outcome("setup-outcome");
const editor = make("textarea", {
  id: "board-text",
  "aria-label": "The board file",
  wrap: "off",
  spellcheck: "false",
  autocapitalize: "off",
  autocomplete: "off",
});
const gutter = make("div", { id: "gutter", "aria-hidden": "true" });
const notes = make("ul", { id: "notes", class: "notes", "aria-live": "polite" });
const pins = make("div", { id: "pinout" });
const findings = make("ul", { id: "doctor", class: "notes" });
const saveButton = button({ id: "save" }, "Save", () => outcome.of(() => save(editor.value)));
const undoButton = button({ id: "undo" }, "Undo last save", () => outcome.of(undo));
const commission = commissioning(async (seen) => {
  if (isChanged()) throw new Refusal(409, "save or discard your changes to the file first");
  const { text } = await call("POST", "page/commission", { text: editor.value, seen });
  return save(text);
});

const unlock = make(
  "form",
  { class: "row" },
  ...tokenField("setup-token"),
  make("button", { id: "open-setup" }, "Open the board file"),
);
const actions = make(
  "div",
  { class: "row" },
  saveButton,
  button({ id: "discard" }, "Discard changes", () => outcome.of(read)),
  undoButton,
);
const file = make("div", {}, make("div", { id: "editor" }, gutter, editor), actions, notes);
const aids = make(
  "div",
  {},
  commission.element,
  make("h3", {}, "Wiring"),
  pins,
  make("h3", {}, "This machine"),
  findings,
);
const body = make("div", { id: "setup-body", hidden: "" }, file, aids);
const panel = addPanel("setup", "Set-up", unlock, outcome.element, body);

unlock.addEventListener("submit", (event) => {
  event.preventDefault();
  outcome.of(read);
});
editor.addEventListener("input", () => {
  outcome.say("");
  numberLines([]);
  clearTimeout(checkTimer);
  checkTimer = setTimeout(check, CHECK_DELAY_MS);
});
editor.addEventListener("scroll", () => (gutter.scrollTop = editor.scrollTop));
window.addEventListener("focus", () => stored && check());
window.addEventListener("beforeunload", (event) => isChanged() && event.preventDefault());

/** @param {Layout | null} next */
export async function update(next) {
  if (!next || next === layout) return;
  layout = next;
  commission.build(next);
  try {
    panel.hidden = !(await call("GET", "page/permissions")).edit;
  } catch {
    // It is asked again with the next snapshot.
    layout = null;
  }
}

function isChanged() {
  return stored !== null && editor.value !== stored.text;
}

async function read() {
  show(await call("GET", "api/board-file"));
}

/** @param {string} text */
async function save(text) {
  // What was typed meanwhile would be lost when the saved text comes back.
  editor.readOnly = true;
  try {
    show(await call("PUT", "api/board-file", { text, revision: stored?.revision }));
  } finally {
    editor.readOnly = false;
  }
  return "Saved, and in force.";
}

async function undo() {
  show(await call("POST", "api/board-file/undo", { revision: stored?.revision }));
  return "The previous version is back.";
}

/** @param {StoredText} next */
function show(next) {
  stored = next;
  editor.value = next.text;
  undoButton.disabled = !next.undo;
  body.hidden = false;
  unlock.hidden = true;
  actions.after(outcome.element);
  numberLines([]);
  check();
  showDoctor().catch((error) => outcome.fail(error));
}

async function check() {
  const [text, from] = [editor.value, stored];
  const isCurrent = () => text === editor.value && from === stored && !editor.readOnly;
  try {
    const report = await call("POST", "api/board-file/check", { text });
    if (!isCurrent()) return;
    if (report.revision !== from?.revision) {
      outcome.say("The file was changed elsewhere. Discard changes reads it again.", "warning");
    }
    /** @type {Note[]} */
    const found = report.valid ? report.warnings : report.errors;
    const tone = report.valid ? "warning" : "fault";
    // A note may be about another file, such as a layout.
    const lines = found.map((note) => (note.file === report.file ? note.line : null));
    notes.replaceChildren(...found.map((note, place) => noteAt(note, lines[place], tone)));
    numberLines(lines, tone);
    if (!report.valid) return;
    const known = report.model !== "generic";
    setChildren(pins, known ? pinout.header(report.header, report.pins) : pinout.lines(report.pins));
  } catch (error) {
    if (isCurrent()) outcome.fail(error);
    // The token may have been changed.
    if (error instanceof Refusal && error.status === 401) unlock.hidden = false;
  }
}

/**
 * @param {Note} note
 * @param {number | null | undefined} line
 * @param {string} tone
 */
function noteAt(note, line, tone) {
  const item = noteOf(note.message, note.help, tone);
  if (line) item.prepend(button({ id: `line-${line}` }, `Line ${line}`, () => select(line)));
  else if (note.file) item.prepend(make("code", {}, `${note.file}:${note.line}`));
  return item;
}

/**
 * @param {string} message
 * @param {string | null} help
 * @param {string} tone
 */
function noteOf(message, help, tone) {
  const advice = make("span", { class: "muted" }, ...withCode(help ?? ""));
  return make("li", { "data-tone": tone }, make("b", {}, ...withCode(message)), advice);
}

/**
 * Numbers the lines, and marks some.
 * @param {(number | null)[]} marked
 * @param {string} tone
 */
function numberLines(marked, tone = "") {
  const numbers = editor.value.split("\n").map((_, place) => {
    return make("div", marked.includes(place + 1) ? { "data-tone": tone } : {}, `${place + 1}`);
  });
  setChildren(gutter, numbers);
  gutter.scrollTop = editor.scrollTop;
}

/** @param {number} line */
function select(line) {
  const lines = editor.value.split("\n");
  const end = lines.slice(0, line).join("\n").length;
  editor.focus();
  editor.setSelectionRange(end - (lines[line - 1]?.length ?? 0), end);
  editor.scrollTop = ((line - 1) / lines.length) * editor.scrollHeight - editor.clientHeight / 2;
}

async function showDoctor() {
  /** @type {{ findings: { severity: string, message: string, help: string, line: string | null }[] }} */
  const report = await call("GET", "api/doctor");
  const items = report.findings.map(({ severity, message, help, line }) => {
    const item = noteOf(message, help, severity === "error" ? "fault" : "warning");
    if (line) item.append(make("code", {}, line));
    return item;
  });
  setChildren(findings, items.length ? items : [noteOf("Nothing to fix.", null, "good")]);
}
