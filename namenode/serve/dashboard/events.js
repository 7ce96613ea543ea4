// Recent sleeps and wakes, with their causes.

import {html, show} from "./dom.js";
import * as format from "./format.js";
import {glyph, prose} from "./marks.js";

const ROWS_MAX = 50;

/** @type {Record<string, string>} */
const VERBS = {
  awake: "woke",
  waking: "is waking",
  draining: "is draining",
  asleep: "went to sleep",
  dead: "was given up for dead",
};

/** @type {Record<string, string>} */
const ENDS = {waking: "awake", draining: "asleep"};

/** A node's first event is one of waking, and only this cause tells it from the others. */
const JOINING_CAUSE = "it joined the cluster";

/**
 * Makes one of a change's start, which has its cause, and its end.
 * @param {ClusterEvent[]} events Of nodes, oldest first, as is the result.
 */
function changesOf(events) {
  /** @type {Set<ClusterEvent>} */
  const changes = new Set();
  /** @type {Map<string | undefined, ClusterEvent>} */
  const latest = new Map();
  for (const event of events) {
    const start = latest.get(event.node);
    if (start !== undefined && ENDS[start.state || ""] === event.state) {
      changes.delete(start);
      changes.add({...event, cause: start.cause || event.cause});
    } else {
      changes.add(event);
    }
    latest.set(event.node, event);
  }
  return [...changes];
}

/**
 * @param {ClusterEvent[]} events
 * @param {number} nowMs
 */
export function showEvents(events, nowMs) {
  const rows = changesOf(events).slice(-ROWS_MAX).reverse().map((event) => {
    const state = event.state || "";
    const hasJoined = event.cause === JOINING_CAUSE;
    const verb = hasJoined ? "joined the cluster" : VERBS[state] || state;
    return html("li", "",
      html("span", "", glyph(state), html("b", "", event.node), ` ${verb}`),
      html("p", "quiet cause", !hasJoined && prose(event.cause)),
      html("time", "quiet", format.moment(event.time_ms, nowMs)));
  });
  show("events", rows.length > 0
    ? html("ol", {class: "rows", tabindex: 0}, rows)
    : html("p", "quiet", "No node has slept or woken of late."));
}
