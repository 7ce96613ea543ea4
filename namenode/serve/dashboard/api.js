// Asking the NameNode. A token goes in a header, and so into no URL, log or history.

import {SECOND_MS} from "./format.js";

const TIMEOUT_MS = 10 * SECOND_MS;
const TOKEN_KEY = "torpor-token";
const UNAUTHORIZED = 401;

/** The NameNode wants a token, or another one. */
export class Refusal extends Error {}

/** @param {string} token */
export function keepToken(token) {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function forgetToken() {
  sessionStorage.removeItem(TOKEN_KEY);
}

/**
 * @param {string} view
 * @param {Record<string, string>} parameters
 */
async function get(view, parameters = {}) {
  const query = new URLSearchParams(parameters);
  const user = new URLSearchParams(location.search).get("user.name");
  if (user !== null) {
    query.set("user.name", user);
  }
  const token = sessionStorage.getItem(TOKEN_KEY);
  const timeout = new AbortController();
  setTimeout(() => timeout.abort(), TIMEOUT_MS);
  const response = await fetch(`api/v1/${view}?${query}`, {
    headers: token === null ? {} : {Authorization: `Bearer ${token}`},
    cache: "no-store",
    signal: timeout.signal,
  }).catch(() => {
    throw new Error("The NameNode cannot be reached.");
  });
  if (response.ok) {
    return response.json();
  }
  const cause = (await response.text()).trim().slice(0, 500);
  if (response.status === UNAUTHORIZED) {
    throw new Refusal(cause);
  }
  throw new Error(`The NameNode gave no ${view}: ${cause || response.status}.`);
}

/** @returns {Promise<Status>} */
export function fetchStatus() {
  return get("status");
}

/**
 * @param {{lastMs: number, stepMs: number}} span
 * @returns {Promise<EnergyReport>}
 */
export function fetchReport(span) {
  return get("energy", {last_ms: String(span.lastMs), step_ms: String(span.stepMs)});
}

/**
 * @param {number} [afterId] Without it, the newest.
 * @returns {Promise<EventsPage>}
 */
export function fetchEvents(afterId) {
  return get("events", afterId === undefined ? {} : {after_id: String(afterId)});
}

/**
 * @param {string} name
 * @returns {Promise<Why>}
 */
export function fetchWhy(name) {
  return get("why", {name});
}
