// The selected node: why it is awake, and its disks.

import {html, show} from "./dom.js";
import * as format from "./format.js";
import {
  capitalised, diskState, glyph, inWords, meter, nodeState, prose, sourceTag,
} from "./marks.js";

/**
 * @param {Hold} hold
 * @param {number} nowMs
 */
function holdItem(hold, nowMs) {
  const end = hold.until_ms !== undefined && ` (${format.duration(hold.until_ms - nowMs)} left)`;
  return html("li", "",
    html("p", "", prose(capitalised(hold.reason)), end),
    hold.remedy && html("p", "quiet", prose(capitalised(hold.remedy))));
}

/** @param {Why} why */
function neededFiles(why) {
  if (why.needed_blocks === 0) {
    return [];
  }
  const rows = why.files.map((file) => html("li", "",
    html("bdi", "path", file.path),
    html("span", "quiet", `wants ${file.awake} of ${file.replication} awake`)));
  return [
    html("h3", "", `Needed by ${format.count(why.needed_blocks, "block")}`),
    rows.length > 0
      ? html("ul", {id: "files", class: "rows", tabindex: 0}, rows)
      : html("p", "quiet", "None of their files that you may see was found."),
  ];
}

/**
 * @param {Why} why
 * @param {number} nowMs
 */
function explanation(why, nowMs) {
  const last = why.last_event;
  const story = why.holds.length > 0
    ? html("ul", "holds", why.holds.map((hold) => holdItem(hold, nowMs)))
    : html("p", "", prose(why.summary));
  return [
    story,
    last && html("p", "quiet",
      `${capitalised(last.state || "")} since ${format.moment(last.time_ms, nowMs)}`,
      last.cause && [": ", prose(last.cause)]),
    neededFiles(why),
  ];
}

/** @param {Disk} disk */
function diskItem(disk) {
  const state = diskState(disk);
  const capacity = disk.used_bytes + disk.free_bytes;
  const name = disk.path.slice(disk.path.lastIndexOf("/") + 1) || disk.path;
  return html("li", {title: disk.path},
    html("span", "", glyph(state), html("bdi", "", name),
      html("span", "quiet",
        ` ${inWords(state)}, ${disk.pool} pool`, disk.retiring && ", retiring")),
    html("span", "quiet", `${format.size(disk.used_bytes)} of ${format.size(capacity)}`),
    meter(disk.used_bytes / capacity));
}

/** @param {DataNode} node */
function title(node) {
  if (node.lost) {
    return `${node.name} has lost its connection`;
  }
  if (node.state === "awake" || node.state === "waking") {
    return `Why is ${node.name} ${node.state}?`;
  }
  return `${node.name} is ${node.state === "maintenance" ? "in maintenance" : node.state}`;
}

/** @param {DataNode} node */
function particulars(node) {
  return [
    `Rack ${node.rack}`,
    node.tier !== undefined && `tier ${node.tier}`,
    node.rank !== undefined && `rank ${node.rank}`,
    node.pin !== "auto" && `pinned ${node.pin === "wake" ? "awake" : "asleep"}`,
    format.watts(node.watts),
  ].filter(Boolean).join(" · ");
}

/**
 * @param {DataNode | undefined} node
 * @param {Why | undefined} why It may still be that of the node that was selected before.
 * @param {number} nowMs
 */
export function showNode(node, why, nowMs) {
  if (node === undefined) {
    show("node", html("p", "quiet", "No node is selected."));
    return;
  }
  show("node",
    html("h2", "", glyph(nodeState(node)), title(node)),
    html("p", "quiet", particulars(node), " ", sourceTag(node.watts_source)),
    html("div", "why", why && why.name === node.name && explanation(why, nowMs)),
    html("h3", "", format.count(node.disks.length, "disk")),
    html("ul", {id: "disks", class: "rows", tabindex: 0}, node.disks.map(diskItem)));
}
