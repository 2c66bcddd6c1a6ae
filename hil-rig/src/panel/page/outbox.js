// Keeps each result on the tablet until the program says that it is stored.

import { Refusal, ask, reason } from "./link.js";

/**
 * @typedef {{ test: string, equipment: string, result: string, details: string }} Judgment
 * @typedef {{ receipt: string, made: number, report: Record<string, string>, refusal?: string }} Unsent
 */

/** The records file may be busy with another writer. */
const PATIENCE_MS = 10_000;
const COLUMNS = ["test", "equipment", "value", "unit", "reference", "tester", "repairs", "replacements", "adjustments", "condition", "railroad", "place", "setting"];

export class Outbox {
  /**
   * @param {string} prefix Each result has a key of its own, so that two tabs cannot write over each other's.
   * @param {(judgment: Judgment) => void} onStored
   */
  constructor(prefix, onStored) {
    this.prefix = `${prefix} result `;
    this.onStored = onStored;
  }

  /** @returns {Unsent[]} The oldest first. */
  unsent() {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.prefix));
    return keys.map((key) => JSON.parse(localStorage[key])).sort((a, b) => a.made - b.made);
  }

  /** @param {Unsent} item */
  keep(item) {
    localStorage.setItem(this.prefix + item.receipt, JSON.stringify(item));
  }

  /** It throws if the program cannot be reached. A result that it refuses is kept, with the reason. */
  async send() {
    for (const item of this.unsent()) {
      const body = JSON.stringify({ ...item.report, receipt: item.receipt, age_ms: Math.max(0, Date.now() - item.made) });
      try {
        const response = await ask("round/result", { method: "POST", body, signal: AbortSignal.timeout(PATIENCE_MS) });
        this.onStored(await response.json());
        localStorage.removeItem(this.prefix + item.receipt);
      } catch (error) {
        if (!(error instanceof Refusal && error.isFinal)) throw error;
        this.keep({ ...item, refusal: reason(error) });
      }
    }
    await ask("round/alive");
  }

  /** For `vital records enter`, if the program cannot be had again at this address. */
  asCsv() {
    const rows = this.unsent().map(({ made, report }) => {
      const when = new Date(made - new Date(made).getTimezoneOffset() * 60_000).toISOString();
      return [when.slice(0, 10), when.slice(11, 19), ...COLUMNS.map((column) => report[column] ?? ""), report.finding, report.edition];
    });
    const lines = [["date", "time", ...COLUMNS, "notes", "edition"], ...rows];
    return lines.map((cells) => `${cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(",")}\n`).join("");
  }
}
