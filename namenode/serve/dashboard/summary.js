// The top of the page: the headline, warnings, savings and the report's notes.

import {html, show} from "./dom.js";
import * as format from "./format.js";
import {glyph, powerState, prose, sourceTag} from "./marks.js";

/** @param {Status} status */
function headline(status) {
  const total = status.nodes.length;
  if (total === 0) {
    return "No DataNode has joined yet";
  }
  /** @param {ReturnType<typeof powerState>} state */
  const countOf = (state) => status.nodes.filter((node) => powerState(node) === state).length;
  const [asleep, dead] = [countOf("asleep"), countOf("dead")];
  const disconnected = countOf("disconnected");
  const sleepers = `${asleep} of ${format.count(total, "node")} asleep`;
  return [
    sleepers,
    disconnected > 0 && `, ${disconnected} disconnected`,
    dead > 0 && `, ${dead} dead`,
    !status.power.enabled && html("small", "", "Energy saving is off"),
  ];
}

/** @param {Status} status */
export function showSummary(status) {
  const uptime = format.duration(status.time_ms - status.started_ms);
  show("cluster", `Cluster ${status.cluster_id.slice(0, 8)} · ${status.version} · up ${uptime}`);
  show("headline", headline(status));
  const warnings = status.warnings.map((warning) =>
    html("li", "", glyph("warning"), html("span", "", prose(warning))));
  show("warnings", warnings.length > 0 && html("ul", {class: "banner", tabindex: 0}, warnings));
}

/**
 * @param {string} label
 * @param {string} figure
 * @param {string} detail
 * @param {string} source
 */
function tile(label, figure, detail, source) {
  return html("div", "card tile",
    html("h3", "", label),
    html("p", "figure", html("strong", "", figure), " ", sourceTag(source)),
    html("p", "quiet", detail));
}

/**
 * @param {Power} power
 * @param {EnergyReport} report
 */
export function showSavings(power, report) {
  const covered = format.duration(report.to_ms - report.from_ms);
  // A saving is never wholly measured, since no meter sees what always-on would have used.
  const source = report.source === "modelled" ? "modelled" : "partly measured";
  show("savings",
    tile("Power now", format.watts(power.watts),
      `${format.watts(power.always_on_watts)} if always on, modelled`, power.source),
    tile(`Energy saved in ${covered}`, format.energy(report.saved_kwh),
      `${format.percent(report.saving)} of always-on; ${format.energy(report.kwh)} used`, source),
    tile("Money saved", format.money(report.saved_money, report.currency),
      `at ${format.number(report.price)} ${report.currency} a kWh`, source),
    tile("CO₂ saved", format.mass(report.saved_co2_kg),
      `at ${format.number(report.co2_grams_per_kwh)} g a kWh`, source));
  show("notes", report.notes.map((note) => html("p", "", prose(note))));
}
