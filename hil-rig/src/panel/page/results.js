// How a result is shown. It is green only if the records say that the equipment is in order.

/** @typedef {import("./outbox.js").Judgment} Judgment */

/** @type {Record<string, number>} */
const OHMS = { k: 1e3, m: 1e6, g: 1e9 };
const IN_ORDER = ["current", "due"];

/**
 * @param {Judgment} judgment
 * @returns {string} What its colour goes by.
 */
export function lookOf({ result, standing, is_uncleared }) {
  return result === "passed" && (is_uncleared || (standing && !IN_ORDER.includes(standing))) ? "uncleared" : result;
}

/**
 * @param {Judgment} judgment
 * @param {string} [mark] What follows the result.
 */
export function wordsOf(judgment, mark = ",") {
  const { result, details, standing, why } = judgment;
  if (lookOf(judgment) !== "uncleared") return `${result.toUpperCase()}${mark} ${details}`;
  return `still ${standing?.toUpperCase()} in the records, though this reading is good${why ? `: ${why}` : ""}`;
}

/**
 * With no connection, a reading that is plainly beyond its limits must still look like a failure.
 * @param {import("./task.js").Task} task
 * @param {Record<string, string>} report
 */
export function looksBad({ passes, unit, relay_limits }, report) {
  const number = (/** @type {string} */ text) => Number(text.trim().replace(",", ".") || NaN);
  const [pickup, dropaway] = relay_limits ?? [];
  if (report.value === "fail" || number(report.pickup ?? "") > (pickup ?? Infinity) || number(report.dropaway ?? "") < (dropaway ?? 0)) return true;
  const [, minutes, digits, letter] = /^(?:(\d+):)?([\d.,]+)\s*(\p{L}?)/u.exec(report.value.trim()) ?? [];
  if (!passes || !digits || (unit ? letter && letter.toLowerCase() !== unit[0].toLowerCase() : !letter)) return false;
  const value = Number(minutes ?? 0) * 60 + number(digits) * (unit ? 1 : (OHMS[letter.toLowerCase()] ?? 1));
  return value < (passes[0] ?? 0) || value > (passes[1] ?? Infinity);
}

/**
 * @param {import("./outbox.js").Unsent} item
 * @returns {Judgment}
 */
export function asJudgment({ receipt, report, refusal, looksBad }) {
  const { test, value, unit, part } = report;
  const named = { test, receipt, equipment: part ? `${report.equipment}, ${part}` : report.equipment };
  if (refusal) return { ...named, result: "refused", details: refusal };
  const reading = value === "pass" || value === "fail" ? "" : `${value} ${unit}, `;
  return looksBad ? { ...named, result: "failed", details: `${reading}not yet sent` } : { ...named, result: "unsent", details: `${reading}not yet judged` };
}
