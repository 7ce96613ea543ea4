// The wear budgets, with those that are nearest to their end first.

import {html, show} from "./dom.js";
import {count} from "./format.js";
import {glyph, meter} from "./marks.js";

const ROWS_MAX = 3;

/** @typedef {{name: string, used: number, budget?: number}} Use */

/** @param {Use} use */
function row({name, used, budget}) {
  if (budget === undefined) {
    return html("li", "", html("bdi", "", name), html("span", "", count(used, "sleep")));
  }
  return html("li", "",
    html("bdi", "", name),
    meter(used / budget),
    html("span", "", used >= budget && glyph("warning"), `${used} of ${budget}`));
}

/**
 * @param {string} title
 * @param {Use[]} uses
 */
function budgetList(title, uses) {
  /** @param {Use} use */
  const share = (use) => use.used / (use.budget || 1);
  const worn = uses.filter((use) => use.used > 0).sort((a, b) => share(b) - share(a));
  return [
    html("h3", "", title),
    html("ul", "rows", worn.slice(0, ROWS_MAX).map(row)),
    worn.length === 0 && html("p", "quiet", "None."),
    worn.length > ROWS_MAX && html("p", "quiet", `The most worn of ${worn.length}.`),
  ];
}

/** @param {Status} status */
export function showWear({nodes, power}) {
  const budget = power.sleeps_per_day;
  const sleeps = nodes.map((node) => ({name: node.name, used: node.sleeps_today, budget}));
  const drives = nodes.flatMap((node) => node.disks.flatMap(({drive}) =>
    drive ? [{...drive, name: `${node.name} ${drive.device}`}] : []));
  const spinUps = drives.map((drive) =>
    ({name: drive.name, used: drive.spin_ups, budget: drive.spin_up_budget}));
  const parks = drives.map((drive) =>
    ({name: drive.name, used: drive.parks, budget: drive.park_budget}));
  show("wear",
    budgetList(`Nodes' sleeps in 24 hours${budget === undefined ? ", with no limit" : ""}`, sleeps),
    drives.length > 0
      ? [budgetList("Drives' spin-ups today", spinUps), budgetList("Head parks today", parks)]
      : [html("h3", "", "Drives"), html("p", "quiet", "No disk has a drive that Torpor rests.")]);
}
