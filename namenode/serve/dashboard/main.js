// Polls the NameNode, one round at a time, and shows what it says.

import * as api from "./api.js";
import {showBlocks} from "./blocks.js";
import {byId} from "./dom.js";
import {showEvents} from "./events.js";
import {DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS} from "./format.js";
import {showHistory} from "./history.js";
import {showNode} from "./node.js";
import {askForToken, showFreshness} from "./notices.js";
import {listenToRacks, showRacks} from "./racks.js";
import {showSavings, showSummary} from "./summary.js";
import {showWear} from "./wear.js";

const REST_MS = 2 * SECOND_MS;
const REST_MAX_MS = 15 * SECOND_MS;
/** A rest is this many times as long as the round before it, which spares a large cluster. */
const REST_FACTOR = 5;
const REPORT_LIFE_MS = 5 * SECOND_MS;
const LATE_AFTER_MS = 5 * SECOND_MS;
const EVENTS_MAX = 200;
const COVER_REASON = "holds copies that must be awake";

/** @type {Record<string, {lastMs: number, stepMs: number}>} */
const SPANS = {
  hour: {lastMs: HOUR_MS, stepMs: 10 * SECOND_MS},
  day: {lastMs: DAY_MS, stepMs: 5 * MINUTE_MS},
  month: {lastMs: 30 * DAY_MS, stepMs: HOUR_MS},
};

/** What the user has chosen. Each is empty until then. */
const chosen = {node: "", span: ""};

/**
 * @typedef {object} Round
 * @property {Status} status
 * @property {EventsPage} changes Of nodes alone.
 * @property {Why | undefined} why
 * @property {{span: string, report: EnergyReport, fetchedMs: number}} energy
 * @property {number} fetchedMs By the browser's clock, like the other.
 */

/** @type {Round | undefined} */
let latest;
let trouble = "";
let dueMs = Date.now();
let endRest = () => {};

/** @param {DataNode[]} nodes */
function selectedAmong(nodes) {
  return nodes.find((node) => node.name === chosen.node) ||
    nodes.find((node) => node.reason === COVER_REASON) ||
    nodes.find((node) => node.state === "awake" && node.replicas > 0) ||
    nodes[0];
}

/** Until the user chooses, it is a day, or an hour if no more than that is on record. */
async function fetchEnergy() {
  const last = latest && latest.energy;
  const span = chosen.span || (last ? last.span : "day");
  if (last && last.span === span && Date.now() - last.fetchedMs < REPORT_LIFE_MS) {
    return last;
  }
  const report = await api.fetchReport(SPANS[span]);
  if (!last && report.to_ms - report.from_ms <= HOUR_MS) {
    return {span: "hour", report: await api.fetchReport(SPANS.hour), fetchedMs: Date.now()};
  }
  return {span, report, fetchedMs: Date.now()};
}

/**
 * Adds to those that are known, so that disks' many events do not push them out.
 * @param {EventsPage | undefined} known
 * @returns {Promise<EventsPage>}
 */
async function fetchChanges(known) {
  const page = await api.fetchEvents(known && known.last_id);
  if (known && page.has_more) {
    return fetchChanges(undefined);
  }
  const events = (known ? known.events : []).concat(page.events);
  return {...page, events: events.filter(({kind}) => kind === "node").slice(-EVENTS_MAX)};
}

/** @returns {Promise<Round>} */
async function fetchRound() {
  const status = await api.fetchStatus(); // Alone, so that a refusal is logged only once.
  const node = selectedAmong(status.nodes);
  const [energy, changes, why] = await Promise.all([
    fetchEnergy(),
    fetchChanges(latest && latest.changes),
    node && api.fetchWhy(node.name),
  ]);
  return {status, energy, changes, why, fetchedMs: Date.now()};
}

function showNotices() {
  const isLate = !document.hidden && Date.now() - dueMs > LATE_AFTER_MS;
  showFreshness(latest && latest.fetchedMs,
    trouble || (isLate ? "The NameNode is slow to answer." : ""));
}

function showAll() {
  document.getElementsByTagName("main")[0].hidden = latest === undefined;
  showNotices();
  if (latest === undefined) {
    return;
  }
  const {status, energy, changes, why} = latest;
  const node = selectedAmong(status.nodes);
  for (const input of byId("spans").querySelectorAll("input")) {
    input.checked = input.value === (chosen.span || energy.span);
  }
  showSummary(status);
  showSavings(status.power, energy.report);
  showRacks(status.nodes, node ? node.name : "");
  showNode(node, why, status.time_ms);
  showHistory(status, energy.report);
  showEvents(changes.events, status.time_ms);
  showBlocks(status);
  showWear(status);
}

/**
 * Nothing more is asked until there is a token, since each refusal is a line in the audit log.
 * @param {string} refusal
 */
async function logIn(refusal) {
  api.forgetToken();
  latest = undefined;
  trouble = "";
  dueMs = Infinity;
  showAll();
  api.keepToken(await askForToken(refusal));
}

/**
 * Lasts for as long as the tab is hidden, and ends when the user chooses something.
 * @param {number} ms
 * @returns {Promise<void>}
 */
function rest(ms) {
  dueMs = Date.now() + ms;
  return new Promise((resolve) => {
    const timer = setTimeout(() => document.hidden || resolve(), ms);
    endRest = () => {
      clearTimeout(timer);
      dueMs = Math.min(dueMs, Date.now());
      resolve();
    };
  });
}

/** Returns how long to rest. */
async function runRound() {
  const startMs = Date.now();
  const choices = JSON.stringify(chosen);
  try {
    latest = await fetchRound();
    trouble = "";
  } catch (error) {
    if (error instanceof api.Refusal) {
      await logIn(error.message);
      return 0;
    }
    trouble = error instanceof Error ? error.message : String(error);
    return REST_MS;
  }
  if (JSON.stringify(chosen) !== choices) {
    return 0;
  }
  return Math.min(Math.max(REST_FACTOR * (Date.now() - startMs), REST_MS), REST_MAX_MS);
}

async function poll() {
  for (;;) {
    const rested = rest(await runRound());
    showAll();
    await rested;
  }
}

listenToRacks((name, isByPointer) => {
  chosen.node = name;
  showAll();
  endRest();
  if (isByPointer) {
    byId("node").scrollIntoView({block: "nearest"});
  }
});
byId("spans").addEventListener("change", (event) => {
  chosen.span = /** @type {HTMLInputElement} */ (event.target).value;
  endRest();
});
document.addEventListener("visibilitychange", () => document.hidden || endRest());
setInterval(showNotices, SECOND_MS);
poll();
