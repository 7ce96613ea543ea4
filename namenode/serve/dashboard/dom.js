// Building the page. Every string becomes a text node or an attribute's value, and never markup.

const SVG = "http://www.w3.org/2000/svg";

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @param {Element} parent
 * @param {Content} content
 */
function append(parent, content) {
  if (Array.isArray(content)) {
    content.forEach((part) => append(parent, part));
  } else if (content) {
    parent.append(content);
  }
}

/**
 * @param {Element} made
 * @param {Attributes | string} attributes A string gives the class alone.
 * @param {Content} content
 */
function fill(made, attributes, content) {
  const named = typeof attributes === "string" ? {class: attributes} : attributes;
  for (const [name, value] of Object.entries(named)) {
    if (value !== "") {
      made.setAttribute(name, String(value));
    }
  }
  append(made, content);
  return made;
}

/**
 * @param {string} tag
 * @param {Attributes | string} attributes
 * @param {Content[]} content
 */
export function html(tag, attributes, ...content) {
  return fill(document.createElement(tag), attributes, content);
}

/**
 * @param {string} tag
 * @param {Attributes | string} attributes
 * @param {Content[]} content
 */
export function svg(tag, attributes, ...content) {
  return fill(document.createElementNS(SVG, tag), attributes, content);
}

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (found === null) {
    throw new Error(`the page has no #${id}`);
  }
  return found;
}

/**
 * @param {Element} shown
 * @param {Element} wanted
 */
function matchAttributes(shown, wanted) {
  for (const name of shown.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) {
      shown.removeAttribute(name);
    }
  }
  for (const {name, value} of wanted.attributes) {
    if (shown.getAttribute(name) !== value) {
      shown.setAttribute(name, value);
    }
  }
}

/**
 * @param {Element} shown
 * @param {Element} wanted
 */
function matchChildren(shown, wanted) {
  const children = [...wanted.childNodes];
  const olds = [...shown.childNodes];
  olds.slice(children.length).forEach((old) => old.remove());
  children.forEach((child, index) => {
    const old = olds[index];
    if (old === undefined) {
      shown.append(child);
    } else if (old.nodeName !== child.nodeName) {
      old.replaceWith(child);
    } else if (old instanceof Element && child instanceof Element) {
      matchAttributes(old, child);
      matchChildren(old, child);
    } else if (old.nodeValue !== child.nodeValue) {
      old.nodeValue = child.nodeValue;
    }
  });
}

/**
 * Changes only what differs, so that the focus, a selection and a scroll outlast an update.
 * @param {string} id
 * @param {Content[]} content
 */
export function show(id, ...content) {
  matchChildren(byId(id), html("div", "", content));
}
