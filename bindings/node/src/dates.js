// What day and what time a Date stands for.
"use strict";

const { failure } = require("./report.js");

const [MINUTE, DAY] = [60_000, 86_400_000];

/**
 * Whether it is what `new Date(2026, 0, 15)` gives, and what database drivers make of a day.
 * @param {Date} date
 */
function isLocalMidnight(date) {
  const time = date.getTime();
  // Only old zones are off by seconds. Where summer time begins at midnight, the day starts at one.
  if ((time % MINUTE !== 0 && time > 0) || date.getHours() > 1) return false;
  return new Date(time).setHours(0, 0, 0, 0) === time;
}

/**
 * Whether a date at local midnight is on a later day than in UTC.
 * @param {Date} date
 */
const isDayAhead = (date) => date.getDay() !== date.getUTCDay();

/** @type {Map<string, Intl.DateTimeFormat>} */
const clocks = new Map();

/** @param {string} timezone */
function clockOf(timezone) {
  try {
    const clock = clocks.get(timezone) ?? new Intl.DateTimeFormat("en-US", { timeZone: timezone, timeZoneName: "longOffset" });
    clocks.set(timezone, clock);
    return clock;
  } catch {
    throw failure({ text: `unknown time zone \`${timezone}\`` });
  }
}

/**
 * The milliseconds by which the zone is ahead of UTC.
 * @param {Date} date
 * @param {string} timezone
 */
function offset(date, timezone) {
  if (timezone.toLowerCase() === "local") return -date.getTimezoneOffset() * MINUTE;
  const [, sign, ...parts] = /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(clockOf(timezone).format(date)) ?? [];
  const [hours = 0, minutes = 0, seconds = 0] = parts.map((part) => Number(part ?? 0));
  return (sign === "-" ? -1000 : 1000) * ((hours * 60 + minutes) * 60 + seconds);
}

/**
 * The ISO text of a date in a spec's cell.
 * @param {Date} date
 * @param {unknown} type the cell's
 * @param {unknown} timezone the option
 */
function spelt(date, type, timezone) {
  if (type === "date" && isLocalMidnight(date)) {
    return new Date(date.getTime() + (isDayAhead(date) ? DAY : 0)).toISOString().split("T")[0];
  }
  if (typeof timezone !== "string" || ["utc", "keep"].includes(timezone.toLowerCase())) return date.toISOString();
  return new Date(date.getTime() + offset(date, timezone)).toISOString().slice(0, -1);
}

module.exports = { isDayAhead, isLocalMidnight, spelt };
