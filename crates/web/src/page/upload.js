// Sends chosen or dropped files to the shows folder, one after another.

import { authorization, Refusal } from "./api.js";
import { button, make, muted } from "./dom.js";

/** @import { Outcome } from "./panel.js" */

/** The answer when a file of that name is there already. */
const EXISTS = 412;

/** @param {number} bytes */
export function megabytes(bytes) {
  return `${(bytes / 1e6).toLocaleString("en-GB", { maximumSignificantDigits: 3 })} MB`;
}

/**
 * @param {Outcome} outcome
 * @param {() => Promise<void>} refresh reads the folder again
 */
export function uploader(outcome, refresh) {
  // It has no `accept`, since phones grey out every file of a kind that they do not know.
  const chooser = make("input", { id: "upload", type: "file", multiple: "", hidden: "" });
  const progress = make("progress", { hidden: "", "aria-label": "Upload" });
  const element = make(
    "div",
    { id: "drop" },
    button({ id: "choose" }, "Upload", () => chooser.click()),
    muted("or drop shows and music here"),
    chooser,
    progress,
  );
  let queue = Promise.resolve();

  /** @param {File[]} files */
  async function sendAll(files) {
    const [failures, sent, kept] = /** @type {[string[], string[], string[]]} */ ([[], [], []]);
    progress.hidden = false;
    for (const file of files) {
      outcome.say(`Uploading ${file.name}`, "note");
      progress.value = 0;
      try {
        const isSent = await upload(file, (share) => {
          progress.value = share;
          if (share === 1) outcome.say(`Checking ${file.name}`, "note");
        });
        (isSent ? sent : kept).push(file.name);
      } catch (error) {
        failures.push(error instanceof Refusal ? error.message : `${file.name} did not arrive`);
      }
    }
    progress.hidden = true;
    await refresh();
    if (failures.length) throw new Refusal(422, [...new Set(failures)].join("; "));
    const uploaded = sent.length ? `Uploaded ${sent.join(", ")}. ` : "";
    return `${uploaded}${kept.length ? `Kept the node's ${kept.join(", ")}.` : ""}`.trim();
  }

  /** @param {FileList | null | undefined} list */
  function add(list) {
    const files = [...(list ?? [])];
    if (files.length) queue = queue.then(() => outcome.of(() => sendAll(files)));
  }

  chooser.addEventListener("change", () => {
    add(chooser.files);
    chooser.value = "";
  });
  window.addEventListener("beforeunload", (event) => progress.hidden || event.preventDefault());

  /** @param {HTMLElement} area */
  function takeDrops(area) {
    area.addEventListener("dragover", (event) => element.hidden || event.preventDefault());
    area.addEventListener("drop", (event) => {
      event.preventDefault();
      add(event.dataTransfer?.files);
    });
  }

  return { element, takeDrops };
}

/**
 * Sends a file, unless it would replace one that the user wants to keep.
 * @param {File} file
 * @param {(share: number) => unknown} report
 */
async function upload(file, report) {
  const name = encodeURIComponent(file.name);
  /** @param {boolean} mayReplace */
  const attempt = async (mayReplace) => {
    // A browser loses the reason when a long request is refused early, so ask first.
    await send("POST", `page/may-upload/${name}/${file.size}`, mayReplace, null, () => {});
    await send("PUT", `api/shows/${name}`, mayReplace, file, report);
    return true;
  };
  return attempt(false).catch((error) => {
    if (!(error instanceof Refusal && error.status === EXISTS)) throw error;
    return window.confirm(`Replace ${file.name} on the node?`) && attempt(true);
  });
}

/**
 * `fetch` cannot report the progress of an upload.
 * @param {string} method
 * @param {string} path
 * @param {boolean} mayReplace
 * @param {File | null} file
 * @param {(share: number) => unknown} report
 * @returns {Promise<void>}
 */
function send(method, path, mayReplace, file, report) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(method, path);
    request.setRequestHeader("Authorization", authorization());
    if (!mayReplace) request.setRequestHeader("If-None-Match", "*");
    request.responseType = "json";
    request.upload.addEventListener("progress", ({ loaded, total }) => report(loaded / (total || 1)));
    request.addEventListener("error", reject);
    request.addEventListener("load", () => {
      if (request.status === 204) resolve();
      else reject(new Refusal(request.status, request.response?.error ?? request.statusText));
    });
    request.send(file);
  });
}
