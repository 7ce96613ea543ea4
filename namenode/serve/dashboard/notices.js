// Whether what is shown is current, and the form that asks for a token.

import {byId, html, show} from "./dom.js";
import * as format from "./format.js";
import {capitalised, glyph, prose} from "./marks.js";

/**
 * @param {number | undefined} updatedMs By the browser's clock.
 * @param {string} trouble Empty if there is none.
 */
export function showFreshness(updatedMs, trouble) {
  const isLive = trouble === "" && updatedMs !== undefined;
  const age = updatedMs !== undefined &&
    ` What is shown is from ${format.moment(updatedMs, Date.now())}.`;
  document.body.classList.toggle("stale", !isLive);
  show("freshness", updatedMs !== undefined && [
    glyph(isLive ? "good" : "warning"),
    isLive ? `Live, ${format.clock(updatedMs)}` : `${format.duration(Date.now() - updatedMs)} old`,
  ]);
  show("trouble", trouble && html("p", "banner",
    glyph("warning"), html("span", "", html("b", "", trouble), age, " Trying again.")));
}

/**
 * @param {string} refusal
 * @returns {Promise<string>} Once the user has given one.
 */
export function askForToken(refusal) {
  const form = byId("login");
  const input = /** @type {HTMLInputElement} */ (byId("token"));
  show("refusal", prose(capitalised(refusal)));
  form.hidden = false;
  input.focus();
  return new Promise((resolve) => {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      resolve(input.value.trim());
      input.value = "";
      form.hidden = true;
    }, {once: true});
  });
}
