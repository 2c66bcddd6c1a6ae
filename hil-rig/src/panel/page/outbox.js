// Keeps each result on the tablet until the program says that it is stored.

import { Refusal, ask, reason } from "./link.js";

/**
 * @typedef {object} Judgment
 * @property {string} test
 * @property {string} equipment
 * @property {string} receipt
 * @property {string} result
 * @property {string} details
 * @property {string | null} [standing] What the records say of the equipment.
 * @property {boolean} [is_uncleared] Whether a failure or a defect stands against it.
 * @property {string | null} [why]
 *
 * @typedef {object} Unsent
 * @property {string} receipt
 * @property {number} made
 * @property {Record<string, string>} report With a `reason`, it takes back the result of that receipt.
 * @property {boolean} [looksBad] Whether it is a failure, as far as the tablet can tell.
 * @property {import("./task.js").Progress} [progress] To open it again, if it is refused.
 * @property {string} [refusal]
 */

/** The records file may be busy with another writer. */
export const PATIENCE_MS = 10_000;
const COLUMNS = ["test", "equipment", "part", "value", "unit", "reference", "pickup", "dropaway", "tester", "repairs", "replacements", "adjustments", "condition", "railroad", "place", "setting"];

/** @param {string} text A spreadsheet must not take it for a formula. */
const cell = (text) => `"${(/^[ ']*[-=+@]/.test(text) ? `'${text}` : text).replace(/"/g, '""')}"`;

export class Outbox {
  /** @param {string} prefix Each result has a key of its own, so that two tabs cannot write over each other's. */
  constructor(prefix) {
    this.prefix = `${prefix} result `;
  }

  /** @returns {Unsent[]} The oldest first. */
  unsent() {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.prefix));
    return keys.map((key) => JSON.parse(localStorage[key])).sort((a, b) => a.made - b.made);
  }

  /** @param {Unsent} item */
  keyOf(item) {
    return this.prefix + item.receipt + (item.report.reason ? " back" : "");
  }

  /** @param {Unsent} item */
  keep(item) {
    localStorage.setItem(this.keyOf(item), JSON.stringify(item));
  }

  /** @param {string} receipt Of a result that was refused. */
  dismiss(receipt) {
    for (const item of this.unsent().filter((it) => it.receipt === receipt)) localStorage.removeItem(this.keyOf(item));
  }

  /** @param {string} receipt */
  isTakenBack(receipt) {
    return localStorage.getItem(`${this.prefix}${receipt} back`) !== null;
  }

  /**
   * It throws if the program cannot be reached. A result that it refuses is kept, with the reason.
   * @param {(judgment: Judgment) => void} onStored
   */
  async send(onStored) {
    const all = this.unsent();
    for (const item of [...all.filter((it) => !it.report.reason), ...all.filter((it) => it.report.reason)]) {
      const body = JSON.stringify({ ...item.report, receipt: item.receipt, age_ms: Math.max(0, Date.now() - item.made) });
      try {
        const response = await ask(item.report.reason ? "round/take-back" : "round/result", { method: "POST", body }, PATIENCE_MS);
        if (!item.report.reason) onStored(await response.json());
        localStorage.removeItem(this.keyOf(item));
      } catch (error) {
        if (!(error instanceof Refusal && error.isFinal)) throw error;
        if (this.isTakenBack(item.receipt)) this.dismiss(item.receipt);
        // It may have been mended or dismissed while the answer was on its way.
        else if (localStorage.getItem(this.keyOf(item))) this.keep({ ...item, refusal: reason(error) });
      }
    }
  }

  /** For `vital records enter`. By its receipt, a result that is entered so is not stored again. */
  asCsv() {
    const results = this.unsent().filter((it) => !this.isTakenBack(it.receipt));
    const rows = results.map(({ made, report, receipt }) => {
      const when = new Date(made - new Date(made).getTimezoneOffset() * 60_000).toISOString();
      return [when.slice(0, 10), when.slice(11, 19), ...COLUMNS.map((column) => report[column] ?? ""), report.finding, receipt, report.edition];
    });
    const lines = [["date", "time", ...COLUMNS, "notes", "receipt", "edition"], ...rows];
    return `\ufeff${lines.map((cells) => `${cells.map(cell).join(",")}\n`).join("")}`;
  }
}
