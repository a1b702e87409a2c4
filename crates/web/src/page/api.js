// Requests to the node. Paths are relative, so a proxy may add a prefix.

import { field } from "./dom.js";
import { Snapshot } from "./snapshot.js";

/** @import { Layout, LogPage } from "./types" */

/** A node that loses power closes no connection, so silence has to count as failure. */
const REPLY_TIMEOUT_MS = 8000;
/** A save or a reload may have to wait for a slow disk. */
const DISK_TIMEOUT_MS = 30000;

/** The node answered, and said no. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} reason
   */
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

/**
 * Why a request failed, in words for the user.
 * @param {unknown} error
 */
export function reasonOf(error) {
  return error instanceof Refusal ? error.message : "the node cannot be reached";
}

/** The value of the Authorization header, for the token that the user has typed. */
export function authorization() {
  const token = field("token").value.trim();
  // A header cannot hold every character. A real token is ASCII, so any other is sent as none.
  return `Bearer ${/^[!-~]*$/.test(token) ? token : ""}`;
}

/**
 * @param {string} path
 * @param {RequestInit} options
 */
async function request(path, options = {}, timeoutMs = REPLY_TIMEOUT_MS) {
  const response = await fetch(path, { ...options, signal: AbortSignal.timeout(timeoutMs) });
  if (!response.ok) throw new Refusal(response.status, (await response.json()).error);
  return response;
}

/** @returns {Promise<Layout>} */
export async function fetchLayout() {
  return (await request("page/layout")).json();
}

/**
 * Waits for a snapshot other than the one numbered `seen`.
 * @param {number | undefined} seen
 */
export async function fetchSnapshot(seen) {
  const response = await request(seen === undefined ? "page/live" : `page/live?seen=${seen}`);
  return new Snapshot(await response.arrayBuffer());
}

/**
 * The last lines of the transactions from `from` up to `to`, or up to now.
 * @param {string} filter
 * @param {number} from
 * @param {number | undefined} to
 * @returns {Promise<LogPage>}
 */
export async function fetchLog(filter, from, to) {
  const query = new URLSearchParams({ filter, from: `${from}` });
  if (to !== undefined) query.set("to", `${to}`);
  return (await request(`page/log?${query}`)).json();
}

/**
 * Makes a request with the token, and returns the JSON of the answer.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 */
export async function call(method, path, body, timeoutMs = DISK_TIMEOUT_MS) {
  const headers = { "Content-Type": "application/json", Authorization: authorization() };
  const response = await request(path, { method, headers, body: JSON.stringify(body) }, timeoutMs);
  return response.status === 204 ? null : response.json();
}

/** @param {object} control */
export async function postControl(control) {
  await call("POST", "api/control", control, REPLY_TIMEOUT_MS);
}
