// Numbers and times as people read them. A unit never wraps away from its number.

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const SPACE = "\u00a0";
const SIZE_UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];

const whole = new Intl.NumberFormat("en", {maximumFractionDigits: 0});
const threeDigits = new Intl.NumberFormat("en", {maximumSignificantDigits: 3});
const twoDigits = new Intl.NumberFormat("en", {maximumSignificantDigits: 2});

/** @param {number} value */
export function number(value) {
  return (Math.abs(value) >= 100 ? whole : threeDigits).format(value);
}

/**
 * @param {number} value
 * @param {string} unit
 */
function withUnit(value, unit) {
  return number(value) + SPACE + unit;
}

/**
 * @param {number} value
 * @param {string} singular
 * @param {string} plural
 */
export function count(value, singular, plural = `${singular}s`) {
  return withUnit(value, value === 1 ? singular : plural);
}

/** @param {number} share */
export function percent(share) {
  return `${Math.round(100 * share)}%`;
}

/**
 * The power of 1024 in which a size is told.
 * @param {number} bytes
 */
export function sizePower(bytes) {
  return Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), SIZE_UNITS.length - 1);
}

/** @param {number} bytes */
export function size(bytes) {
  const power = sizePower(bytes);
  return withUnit(Math.round(bytes) / 1024 ** power, SIZE_UNITS[power]);
}

/** @param {number} bytesPerSecond */
export function rate(bytesPerSecond) {
  return `${size(bytesPerSecond)}/s`;
}

/** @param {number} value */
export function watts(value) {
  return value >= 100000 ? withUnit(value / 1000, "kW") : withUnit(Math.round(value), "W");
}

/** @param {number} kwh */
export function energy(kwh) {
  return Math.abs(kwh) < 1 ? withUnit(Math.round(kwh * 1e4) / 10, "Wh") : withUnit(kwh, "kWh");
}

/** @param {number} kg */
export function mass(kg) {
  return Math.abs(kg) < 1 ? withUnit(Math.round(kg * 1e4) / 10, "g") : withUnit(kg, "kg");
}

/**
 * @param {number} amount
 * @param {string} currency Whatever the operator wrote.
 */
export function money(amount, currency) {
  const isTiny = Math.abs(amount) >= 0.0001 && Math.abs(amount) < 0.01;
  const inCents = Math.abs(amount) >= 1000 ? whole.format(amount) : amount.toFixed(2);
  return (isTiny ? twoDigits.format(amount) : inCents) + SPACE + currency;
}

/** @param {number} ms */
export function duration(ms) {
  if (ms < 90 * SECOND_MS) {
    return withUnit(Math.round(Math.max(ms, 0) / SECOND_MS), "s");
  }
  if (ms < 90 * MINUTE_MS) {
    return withUnit(Math.round(ms / MINUTE_MS), "min");
  }
  if (ms < 2 * DAY_MS) {
    return withUnit(Math.round(ms / HOUR_MS), "h");
  }
  return count(Math.round(ms / DAY_MS), "day");
}

/**
 * In the browser's time zone, as is the next.
 * @param {number} ms
 * @param {boolean} withSeconds
 */
export function clock(ms, withSeconds = true) {
  return new Date(ms).toLocaleTimeString("en-GB", {timeStyle: withSeconds ? "medium" : "short"});
}

/** @param {number} ms */
export function date(ms) {
  return new Date(ms).toLocaleDateString("en-GB", {day: "numeric", month: "short"});
}

/**
 * With the date, unless that is today's.
 * @param {number} ms
 * @param {number} nowMs
 */
export function moment(ms, nowMs) {
  return date(ms) === date(nowMs) ? clock(ms) : `${date(ms)} ${clock(ms, false)}`;
}
