// One chart of a report's periods. A pointer or the arrow keys read out a period.

import {byId, html, show, svg} from "./dom.js";
import * as format from "./format.js";

const HEIGHT = 150;
const MARGIN = {top: 8, bottom: 20};
const CHARACTER_WIDTH = 6.5;
const STEP_WIDTH_MIN = 4;
const TICK_SPACE = 70;
const TICK_STEPS_MS = [
  ...[10, 30].map((count) => count * format.SECOND_MS),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * format.MINUTE_MS),
  ...[1, 2, 3, 6, 12].map((count) => count * format.HOUR_MS),
  ...[1, 2, 7, 14].map((count) => count * format.DAY_MS),
];

/**
 * From times and values to pixels.
 * @typedef {object} Scales
 * @property {(ms: number) => number} x
 * @property {(value: number) => number} y
 * @property {number} left
 * @property {number} right
 */

/**
 * Periods that follow each other. Nothing is drawn across a gap in the record.
 * @param {Period[]} periods
 */
function runsOf(periods) {
  /** @type {Period[][]} */
  const runs = [];
  periods.forEach((period, index) => {
    if (index === 0 || period.from_ms > periods[index - 1].to_ms) {
      runs.push([]);
    }
    runs[runs.length - 1].push(period);
  });
  return runs;
}

/**
 * In steps, since each value is a period's mean, unless they are too narrow to be seen as such.
 * @param {Series} series
 * @param {Period[]} run
 * @param {Scales} scales
 */
function drawRun(series, run, {x, y}) {
  const [start, end] = [x(run[0].from_ms), x(run[run.length - 1].to_ms)];
  const hasSteps = (end - start) / run.length >= STEP_WIDTH_MIN;
  const strokes = run.map((period) => hasSteps
    ? `V${y(series.value(period))}H${x(period.to_ms)}`
    : `L${x((period.from_ms + period.to_ms) / 2)} ${y(series.value(period))}`);
  const line = `M${start} ${y(series.value(run[0]))}${strokes.join("")}H${end}`;
  return [
    series.look === "area" && svg("path", {class: "fill", d: `${line}V${y(0)}H${start}`}),
    svg("path", {class: series.look, d: line}),
  ];
}

/**
 * @param {number} fromMs
 * @param {number} toMs
 * @param {Scales} scales
 */
function drawTimes(fromMs, toMs, {x, left, right}) {
  const width = right - left;
  const stepMs = TICK_STEPS_MS.find((ms) => ms * width >= (toMs - fromMs) * TICK_SPACE) || Infinity;
  const zoneMs = new Date(toMs).getTimezoneOffset() * format.MINUTE_MS;
  const labels = [];
  for (let ms = Math.ceil((fromMs - zoneMs) / stepMs) * stepMs + zoneMs; ms < toMs; ms += stepMs) {
    const text =
      stepMs >= format.DAY_MS ? format.date(ms) : format.clock(ms, stepMs < format.MINUTE_MS);
    if (right - x(ms) >= TICK_SPACE / 3) {
      labels.push(svg("text", {x: x(ms), y: HEIGHT - 3, "text-anchor": "middle"}, text));
    }
  }
  return labels;
}

/**
 * @param {Chart} chart
 * @param {Period[]} periods At least one.
 * @param {Period | undefined} picked
 * @param {number} width
 */
function draw(chart, periods, picked, width) {
  const [fromMs, toMs] = [periods[0].from_ms, periods[periods.length - 1].to_ms];
  const peak = Math.max(...chart.series.flatMap((series) => periods.map(series.value)));
  const step = chart.stepFor(peak);
  const levels = [0, step, 2 * step];
  const left = CHARACTER_WIDTH * (1 + Math.max(...levels.map((at) => chart.format(at).length)));
  const floor = HEIGHT - MARGIN.bottom;
  /** @type {Scales} */
  const scales = {
    x: (ms) => left + (width - left) * (ms - fromMs) / Math.max(toMs - fromMs, 1),
    y: (value) => floor - (floor - MARGIN.top) * value / (2 * step),
    left,
    right: width,
  };
  const {x, y} = scales;
  const label = chart.series.map((series) => series.label).join(" and ") +
    ` over ${format.duration(toMs - fromMs)}, at most ${chart.format(peak)}`;
  return svg("svg", {width, height: HEIGHT, role: "img", "aria-label": label},
    levels.map((value) => [
      svg("path", {class: "grid", d: `M${left} ${y(value)}H${width}`}),
      svg("text", {x: left - 6, y: y(value) + 4, "text-anchor": "end"}, chart.format(value)),
    ]),
    chart.series.map((series) => runsOf(periods).map((run) => drawRun(series, run, scales))),
    drawTimes(fromMs, toMs, scales),
    picked && svg("path", {
      class: "cursor",
      d: `M${x((picked.from_ms + picked.to_ms) / 2)} ${MARGIN.top}V${floor}`,
    }));
}

/**
 * @param {Chart} chart
 * @param {Period | undefined} picked
 * @param {number} nowMs
 */
function legend(chart, picked, nowMs) {
  const entries = chart.series.map((series) => html("span", "",
    svg("svg", {class: "swatch", "aria-hidden": "true"},
      svg("path", {class: series.look, d: "M0 6h16"})),
    `${series.label} `,
    html("b", "", chart.format(picked ? series.value(picked) : series.now))));
  // Only what the user has picked is read aloud.
  return html("p", {class: "key", "aria-live": picked ? "polite" : "off"},
    entries, html("span", "quiet when", picked ? format.moment(picked.from_ms, nowMs) : "now"));
}

export class ChartView {
  /** @param {string} id */
  constructor(id) {
    this.box = byId(id);
    /** @type {Chart | undefined} */
    this.chart = undefined;
    /** @type {Period[]} */
    this.periods = [];
    /** Not a number unless a period is picked. */
    this.pickedMs = NaN;
    this.box.addEventListener("pointermove", (event) => this.point(event));
    this.box.addEventListener("keydown", (event) => this.step(event));
    this.box.addEventListener("pointerleave", () => this.pick(NaN));
    this.box.addEventListener("blur", () => this.pick(NaN));
    new ResizeObserver(() => requestAnimationFrame(() => this.render())).observe(this.box);
  }

  /**
   * @param {Chart} chart
   * @param {Period[]} periods
   */
  update(chart, periods) {
    this.chart = chart;
    this.periods = periods;
    this.render();
  }

  /** @param {number} ms */
  pick(ms) {
    this.pickedMs = ms;
    this.render();
  }

  pickedIndex() {
    return this.periods.findIndex((period) => this.pickedMs < period.to_ms);
  }

  /** @param {PointerEvent} event */
  point(event) {
    const axis = this.box.querySelector(".grid");
    if (axis !== null) {
      const {left, width} = axis.getBoundingClientRect();
      const fromMs = this.periods[0].from_ms;
      const spanMs = this.periods[this.periods.length - 1].to_ms - fromMs;
      this.pick(fromMs + spanMs * (event.clientX - left) / width);
    }
  }

  /** @param {KeyboardEvent} event */
  step(event) {
    const at = this.pickedIndex() < 0 ? this.periods.length : this.pickedIndex();
    /** @type {Record<string, number>} */
    const places = {ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: this.periods.length - 1};
    const next = this.periods[places[event.key]];
    if (next !== undefined && !event.altKey) {
      event.preventDefault();
      this.pick(next.from_ms);
    }
  }

  render() {
    const {box, chart, periods} = this;
    if (chart === undefined || box.clientWidth === 0) {
      return;
    }
    const picked = periods[this.pickedIndex()];
    show(box.id,
      legend(chart, picked, Date.now()),
      periods.length > 0
        ? draw(chart, periods, picked, box.clientWidth)
        : html("p", "quiet", "Nothing is on record yet."),
      html("p", "quiet", chart.note));
  }
}
