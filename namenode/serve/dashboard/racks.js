// The racks, with a button for each node.

import {byId, html, show} from "./dom.js";
import * as format from "./format.js";
import {diskState, glyph, inWords, nodeState} from "./marks.js";

/** With more nodes than this, each gets a small tile. */
const ROOMY_NODES_MAX = 24;
const NODE_STATES = [
  "awake", "waking", "draining", "asleep", "maintenance", "retiring", "disconnected", "dead",
];
const DISK_STATES = ["active", "low", "stopped", "offline", "failed"];

const naturalOrder = new Intl.Collator("en", {numeric: true});

/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => string} keyOf
 */
function groups(items, keyOf) {
  /** @type {Map<string, T[]>} */
  const found = new Map();
  for (const item of items) {
    const group = found.get(keyOf(item)) || [];
    group.push(item);
    found.set(keyOf(item), group);
  }
  return [...found].sort(([a], [b]) => naturalOrder.compare(a, b));
}

/**
 * Its state, and what there is to add: why it is up, or the power state that a duty hides.
 * @param {DataNode} node
 */
function caption(node) {
  const state = nodeState(node);
  if (node.lost) {
    return `${state}: was ${node.state}`;
  }
  const detail = state === node.power_state ? node.reason : node.power_state;
  return detail ? `${state}: ${detail}` : state;
}

/** @param {DataNode} node */
function describe(node) {
  const disks = groups(node.disks, (disk) => `${inWords(diskState(disk))} in pool ${disk.pool}`)
    .map(([kind, alike]) => `${format.count(alike.length, "disk")} ${kind}`);
  const tier = node.tier === undefined ? "no tier" : `tier ${node.tier}`;
  return [`${node.name}: ${caption(node)}`, tier, ...disks].join(", ");
}

/**
 * @param {DataNode} node
 * @param {boolean} isRoomy
 */
function pools(node, isRoomy) {
  return html("span", "pools", groups(node.disks, (disk) => disk.pool).map(([pool, disks]) =>
    html("span", "pool",
      disks.map((disk) => glyph(diskState(disk))),
      html("span", "", pool, isRoomy && " pool"))));
}

/**
 * @param {DataNode} node
 * @param {boolean} isSelected
 * @param {boolean} isRoomy
 */
function nodeButton(node, isSelected, isRoomy) {
  const description = describe(node);
  const attributes = {
    class: `node ${nodeState(node)}`,
    "data-node": node.name,
    "aria-pressed": String(isSelected),
    "aria-label": description,
    title: description,
    tabindex: isSelected ? 0 : -1,
  };
  const tier = node.tier !== undefined && `${isRoomy ? "tier " : "T"}${node.tier}`;
  return html("button", attributes,
    html("span", "name", glyph(nodeState(node)), html("b", "", node.name)),
    html("span", "tier", tier),
    isRoomy && html("span", "state", caption(node)),
    pools(node, isRoomy));
}

/**
 * Counts the states that occur, and so is the key to their shapes.
 * @param {string} title
 * @param {string[]} order
 * @param {string[]} states
 */
function key(title, order, states) {
  const entries = order.filter((state) => states.includes(state)).map((state) => {
    const count = states.filter((other) => other === state).length;
    return html("span", "", glyph(state), `${format.number(count)} ${inWords(state)}`);
  });
  return html("p", "key", html("span", "quiet", title), entries);
}

/**
 * @param {DataNode[]} nodes
 * @param {string} selected
 */
export function showRacks(nodes, selected) {
  if (nodes.length === 0) {
    show("racks", html("p", "quiet", "Start a torpor-datanode, and it will be shown here."));
    return;
  }
  const isRoomy = nodes.length <= ROOMY_NODES_MAX;
  const racks = groups(nodes, (node) => node.rack).map(([rack, members]) =>
    html("div", {class: "rack", role: "group", "aria-label": `Rack ${rack}`},
      html("h3", "", rack),
      html("div", "slots",
        members.map((node) => nodeButton(node, node.name === selected, isRoomy)))));
  const nameLength = Math.max(...nodes.map((node) => node.name.length));
  byId("racks").style.setProperty("--name-length", String(nameLength));
  show("racks",
    html("div", "keys",
      key("Nodes", NODE_STATES, nodes.map(nodeState)),
      key("Disks", DISK_STATES, nodes.flatMap((node) => node.disks.map(diskState))),
      !isRoomy && html("p", "quiet", "T is a node's tier. Below it are its disks, by pool.")),
    html("div", isRoomy ? "racks roomy" : "racks dense", racks));
}

/**
 * The racks are one stop for the Tab key, and the arrows move within them.
 * @param {(name: string, isByPointer: boolean) => void} select
 */
export function listenToRacks(select) {
  const racks = byId("racks");
  racks.addEventListener("click", (event) => {
    const button = event.target instanceof Element && event.target.closest("button");
    if (button) {
      select(button.dataset.node || "", event.detail > 0);
    }
  });
  racks.addEventListener("keydown", (event) => {
    const buttons = [...racks.querySelectorAll("button")];
    const at = buttons.findIndex((button) => button === event.target);
    /** @type {Record<string, number>} */
    const places = {
      ArrowLeft: at - 1,
      ArrowUp: at - 1,
      ArrowRight: at + 1,
      ArrowDown: at + 1,
      Home: 0,
      End: buttons.length - 1,
    };
    const next = buttons[places[event.key]];
    if (next !== undefined && !event.altKey) {
      event.preventDefault();
      next.focus();
      select(next.dataset.node || "", false);
    }
  });
}
