// Session storage: what outlasts a reload of the page, until its tab is closed.

/** @param {string} key */
export function recall(key) {
  try {
    return sessionStorage.getItem(key);
  } catch {
    return null;
  }
}

/**
 * @param {string} key
 * @param {string} text
 */
export function remember(key, text) {
  try {
    sessionStorage.setItem(key, text);
  } catch {
    // The browser forbids storage, so a reload starts afresh.
  }
}

/** @param {HTMLInputElement} input */
export function keepField(input) {
  input.value = recall(input.id) ?? "";
  input.addEventListener("input", () => remember(input.id, input.value));
}
