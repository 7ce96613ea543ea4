// What the three charts show.

import {ChartView} from "./chart.js";
import * as format from "./format.js";
import {powerState} from "./marks.js";

const UP_STATES = ["awake", "waking", "draining"];

const views = {
  power: new ChartView("power"),
  load: new ChartView("load"),
  gear: new ChartView("gear"),
};

/**
 * The least round number, from 1 up, of which two reach the peak.
 * @param {number} peak
 */
function roundStep(peak) {
  const half = Math.max(peak / 2, 1);
  const magnitude = 10 ** Math.floor(Math.log10(half));
  const steps = [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10].map((digits) => digits * magnitude);
  return steps.find((step) => step >= half && Number.isInteger(step)) || half;
}

/** @param {number} peak */
function roundRateStep(peak) {
  const unit = 1024 ** Math.max(format.sizePower(peak / 2), 1);
  return unit * roundStep(peak / unit);
}

/**
 * @param {Power} power
 * @param {EnergyReport} report
 * @returns {Chart}
 */
function powerChart(power, report) {
  return {
    series: [
      {label: "Drawn", look: "area", value: (period) => period.watts, now: power.watts},
      {
        label: "Always on",
        look: "dashed",
        value: (period) => period.always_on_watts,
        now: power.always_on_watts,
      },
    ],
    format: format.watts,
    stepFor: roundStep,
    note: report.source === "modelled"
      ? "Both are modelled."
      : `What was drawn is ${report.source}. Always-on is modelled.`,
  };
}

/**
 * @param {Load} load
 * @returns {Chart}
 */
function loadChart(load) {
  return {
    series: [
      {
        label: "Load",
        look: "area",
        value: (period) => period.read_rate + period.write_rate,
        now: load.read_rate + load.write_rate,
      },
      {
        label: "Forecast",
        look: "dashed",
        value: (period) => period.forecast_rate,
        now: load.forecast_rate,
      },
    ],
    format: format.rate,
    stepFor: roundRateStep,
    note: "Clients' reads, and each copy that they write.",
  };
}

/**
 * @param {Status} status
 * @returns {Chart}
 */
function gearChart({nodes, load}) {
  const powered = nodes.filter((node) => UP_STATES.includes(powerState(node))).length;
  return {
    series: [
      {label: "Nodes up", look: "area", value: (period) => period.powered_nodes, now: powered},
      {label: "Gear", look: "dashed", value: (period) => period.gear, now: load.gear},
    ],
    format: format.number,
    stepFor: roundStep,
    note: `The plan wants ${format.count(load.gear, "node")} up, ` +
      `good for ${format.rate(load.gear * load.node_rate)}.`,
  };
}

/**
 * @param {Status} status
 * @param {EnergyReport} report
 */
export function showHistory(status, report) {
  views.power.update(powerChart(status.power, report), report.periods);
  views.load.update(loadChart(status.load), report.periods);
  views.gear.update(gearChart(status), report.periods);
}
