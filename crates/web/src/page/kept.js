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

/**
 * An address that ends in `#ID=VALUE`, as the QR code of `pdled setup` does, fills the field in.
 * @param {HTMLInputElement} input
 */
export function keepField(input) {
  const given = new URLSearchParams(location.hash.slice(1)).get(input.id);
  if (given !== null) {
    remember(input.id, given);
    // Otherwise it would stay in the address bar, and in any link that is shared from there.
    history.replaceState(null, "", location.pathname + location.search);
  }
  input.value = given ?? recall(input.id) ?? "";
  input.addEventListener("input", () => remember(input.id, input.value));
}
