// The small parts that the panels share.

import {html, svg} from "./dom.js";

/**
 * Each state has a shape of its own, drawn in index.html. Colour only repeats it.
 * @param {string} name
 */
export function glyph(name) {
  const shape = svg("use", {href: `#${name}`});
  return svg("svg", {class: `glyph ${name}`, "aria-hidden": "true"}, shape);
}

/**
 * A lost node's own state is only the last that was known.
 * @param {DataNode} node
 */
export function nodeState(node) {
  return node.lost ? "disconnected" : node.state;
}

/**
 * The same, whether or not it is retiring or in maintenance.
 * @param {DataNode} node
 */
export function powerState(node) {
  return node.lost ? "disconnected" : node.power_state;
}

/** @param {Disk} disk */
export function diskState(disk) {
  return disk.usable ? disk.mode || "offline" : "failed";
}

/** @param {string} state A node's or a disk's. */
export function inWords(state) {
  return state === "offline" ? "not serving" : state;
}

/** @param {string} source Such as "measured" or "modelled". */
export function sourceTag(source) {
  return html("span", "tag", source);
}

/**
 * The numbers always stand beside it.
 * @param {number} share
 */
export function meter(share) {
  const width = `${100 * Math.min(share || 0, 1)}%`;
  return svg("svg", {class: "meter", "aria-hidden": "true"}, svg("rect", {width, height: "100%"}));
}

/**
 * One of the NameNode's sentences, with what stands between backticks set as a command.
 * @param {string} text
 */
export function prose(text) {
  const parts = text.split("`");
  if (parts.length % 2 === 0) {
    return text;
  }
  return parts.map((part, index) => index % 2 === 1 ? html("code", "", part) : part);
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * @param {Content} term
 * @param {Content[]} value
 */
export function fact(term, ...value) {
  return html("div", "fact", html("dt", "", term), html("dd", "", value));
}
