// The list of what is due, on a tablet. It keeps to what Safari 14.1 has, for older iPads.

import { ModelBoard } from "./board.js";
import { byId, download, html, setText, typed } from "./dom.js";
import { Refusal, ask, reason } from "./link.js";
import { Outbox, PATIENCE_MS } from "./outbox.js";
import { asJudgment, lookOf, wordsOf } from "./results.js";
import { Guide } from "./task.js";

/**
 * @typedef {import("./task.js").Task} Task
 * @typedef {import("./outbox.js").Judgment} Judgment
 * @typedef {object} Round
 * @property {string} railroad
 * @property {string} place
 * @property {string} svg
 * @property {Task[]} tasks
 * @property {Record<string, import("./task.js").Instructions>} instructions
 * @property {string[]} cautions
 * @property {{ tester: string, setting: string, day: string, stored: Judgment[] } | null} recording
 */

const RETRY_MS = 1500;
const HOUR_MS = 3_600_000;
const pause = () => new Promise((resume) => setTimeout(resume, RETRY_MS));

/** @returns {Promise<Round>} */
async function load() {
  for (;;) {
    try {
      return await (await ask("round", { signal: null })).json();
    } catch (error) {
      setText(byId("banner"), `No connection: ${reason(error)}. What was done is kept on this tablet.`);
      await pause();
    }
  }
}

/**
 * @param {HTMLElement} element
 * @param {Judgment} judgment
 * @param {string} [name]
 */
function showResult(element, judgment, name) {
  element.dataset.result = lookOf(judgment);
  element.textContent = `${name ? `${name}: ` : ""}${wordsOf(judgment)}`;
  return element;
}

/** @param {Judgment} judgment */
const showsNothing = ({ result }) => result === "refused" || result === "incomplete";

class List {
  /** @param {Round} round */
  constructor(round) {
    const { railroad, place, recording } = round;
    this.round = round;
    // What was done for practice must never be sent to a program that records.
    const prefix = JSON.stringify(["vital", railroad, place, recording?.setting ?? "practice"]);
    const whose = { railroad, place, tester: recording?.tester ?? "", setting: recording?.setting ?? "simulated" };
    this.stored = recording?.stored ?? [];
    this.outbox = new Outbox(prefix);
    /** @type {Set<string>} */
    this.unfolded = new Set();
    this.trouble = "";
    this.wake = () => {};
    this.guide = new Guide(`${prefix} task`, new ModelBoard(round.svg, () => {}), (finished) => {
      if (finished) {
        this.outbox.keep({ ...finished, report: { ...finished.report, ...whose } });
        this.outbox.dismiss(finished.progress?.mends ?? "");
      }
      this.show();
      this.wake();
    });

    document.title = `${place}: tests`;
    setText(byId("name"), place);
    setText(byId("who"), recording ? `${recording.tester}, ${recording.setting}; as due on ${recording.day}` : "");
    byId("cautions").replaceChildren(...round.cautions.map((words) => Object.assign(html("p", words), { className: "warning" })));
    byId("early").onchange = () => this.show();
    byId("save").onclick = () => download(new Blob([this.outbox.asCsv()], { type: "text/csv" }), "unsent.csv");
    byId("keep").onclick = () => (byId("undo").hidden = true);
    // The page itself comes from the program, so it could not be had again.
    addEventListener("beforeunload", (event) => this.trouble && event.preventDefault());
  }

  /** @returns {Judgment[]} Those that are stored, and then those that are not yet. */
  results() {
    const isNew = (/** @type {import("./outbox.js").Unsent} */ it) => !it.report.reason && !this.stored.some(({ receipt }) => receipt === it.receipt);
    const all = [...this.stored, ...this.outbox.unsent().filter(isNew).map(asJudgment)];
    return all.map((it) => (this.outbox.isTakenBack(it.receipt) ? { ...it, result: "incomplete", details: "taken back, not yet sent" } : it));
  }

  /** @param {Task} task */
  begin(task) {
    const isAlike = (/** @type {string} */ rule) => rule.split("-")[0] === task.rule.split("-")[0];
    const names = [...this.round.tasks.filter((it) => isAlike(it.rule)), ...this.results().filter((it) => isAlike(it.test))].map((it) => it.equipment);
    this.guide.begin(task, this.round.instructions[task.rule], task.equipment ? [] : [...new Set(names)].filter(Boolean));
  }

  show() {
    const [{ tasks, instructions, recording }, all] = [this.round, this.results()];
    /** @param {Task} task A task with no name stands for all that the tester names. */
    const resultsOf = ({ rule, equipment }) => {
      const isListed = (/** @type {Judgment} */ it) => tasks.some((task) => task.rule === rule && task.equipment === it.equipment);
      return all.filter((it) => it.test === rule && (equipment ? it.equipment === equipment : !isListed(it)));
    };
    /** @param {Task} task The last result of each name, and any failure that the records have yet to hear of. */
    const latest = (task) => resultsOf(task).filter((it, at, own) => (it.result === "failed" && own[own.length - 1].result === "unsent") || !own.slice(at + 1).some((later) => later.equipment === it.equipment));
    const isOpen = (/** @type {Task} */ task) => latest(task).every(showsNothing);
    const due = tasks.filter((task) => task.is_due);
    const shown = typed("early", HTMLInputElement).checked ? tasks : tasks.filter((task) => task.is_due || resultsOf(task).length > 0);
    const groups = [...new Set(shown.map((task) => task.rule))].map((rule) => {
      const members = shown.filter((task) => task.rule === rule);
      const isBad = members.some((task) => (task.failure && isOpen(task)) || latest(task).some((it) => !["passed", "unsent"].includes(lookOf(it))));
      const summary = html("summary", `${rule.startsWith("236") ? `${rule} ` : ""}${instructions[rule].title}`);
      const count = summary.appendChild(html("span", `${members.filter(isOpen).length} of ${members.length} left${isBad ? ", see inside" : ""}`));
      if (isBad) count.dataset.result = "failed";
      const group = document.createElement("details");
      group.open = this.unfolded.has(rule);
      group.ontoggle = () => (group.open ? this.unfolded.add(rule) : this.unfolded.delete(rule));
      group.append(summary, ...members.map((task) => {
        const [button, own] = [html("button", task.equipment || "Name one, and test it", () => this.begin(task)), latest(task)];
        button.append(...own.map((it) => showResult(html("span", ""), it, task.equipment ? "" : it.equipment)));
        if (own.length === 0) button.append(html("span", [task.standing, task.failure].filter(Boolean).join(": ")));
        return button;
      }));
      return group;
    });
    byId("groups").replaceChildren(...groups);

    const left = due.filter(isOpen);
    left.sort((a, b) => Number(!a.failure) - Number(!b.failure));
    const next = typed("next", HTMLButtonElement);
    next.disabled = left.length === 0;
    next.onclick = () => this.begin(left[0]);
    setText(next, left[0] ? `Next: ${instructions[left[0].rule].title}${left[0].equipment && `, ${left[0].equipment}`}` : "Nothing is left on this list");
    setText(byId("progress"), `${due.length - left.length} of ${due.length} done`);
    byId("save").hidden = !recording || this.outbox.unsent().length === 0;
    this.showResults(all);
    this.showBanner();
  }

  /** @param {Judgment[]} all */
  showResults(all) {
    const last = all[all.length - 1];
    if (last) showResult(byId("last"), last, last.equipment);
    else setText(byId("last"), "");
    const line = (/** @type {Judgment} */ it, /** @type {HTMLElement[]} */ buttons) => {
      const made = html("li", "");
      made.append(showResult(html("span", ""), it, it.equipment), ...buttons);
      return made;
    };
    const takeBack = (/** @type {Judgment} */ it) => this.confirm(`Take back ${it.equipment}? The record keeps it, with your reason, and the test must be made again.`, "mistaken entry", (why) => {
      this.outbox.keep({ receipt: it.receipt, made: Date.now(), report: { reason: why } });
    });
    const kept = this.round.recording ? all.filter((it) => !showsNothing(it)).reverse() : [];
    byId("take-back").hidden = !last || kept[0] !== last;
    byId("take-back").onclick = () => takeBack(last);
    byId("history").hidden = kept.length === 0;
    byId("results").replaceChildren(...kept.map((it) => line(it, [html("button", "Take back", () => takeBack(it))])));
    byId("refused").replaceChildren(...this.outbox.unsent().filter((it) => it.refusal).map((item) => {
      const { progress, receipt, made, report } = item;
      const mend = progress ? [html("button", "Mend", () => this.guide.mend(progress, receipt, made))] : [];
      const words = `Dismiss ${report.equipment}, ${report.value}? It will be in no record.`;
      return line(asJudgment(item), [...mend, html("button", "Dismiss", () => this.confirm(words, null, () => this.outbox.dismiss(receipt)))]);
    }));
  }

  /**
   * @param {string} words
   * @param {string | null} usualReason With none, no reason is asked for.
   * @param {(reason: string) => void} act
   */
  confirm(words, usualReason, act) {
    const input = typed("reason", HTMLInputElement);
    setText(byId("question"), words);
    input.value = usualReason ?? "";
    byId("ask-reason").hidden = usualReason === null;
    byId("undo").hidden = false;
    byId("undo").scrollIntoView();
    this.guide.shield();
    byId("confirm").onclick = () => {
      act(input.value.trim() || (usualReason ?? ""));
      byId("undo").hidden = true;
      this.guide.shield();
      this.show();
      this.wake();
    };
  }

  showBanner() {
    const unsent = this.outbox.unsent();
    const hours = unsent.length > 0 ? Math.floor((Date.now() - unsent[0].made) / HOUR_MS) : 0;
    const words = [
      this.round.recording ? "" : "For practice: nothing is recorded. Start the panel with --record.",
      this.trouble && `${this.trouble} Go on, but do not reload or close this page: results are kept on this tablet, which has ${unsent.length} to send.`,
      hours > 0 ? `The oldest result has waited ${hours} h, and is in no record yet. Connect, or save the unsent results as CSV.` : "",
      ...unsent.filter((it) => it.refusal).map(({ report }) => `${report.equipment} is NOT STORED.`),
    ];
    setText(byId("banner"), words.filter(Boolean).join(" "));
  }

  /** The records are asked again each time, as another tab or a correction may have changed them. */
  async run() {
    this.show();
    this.guide.show();
    for (let shown = JSON.stringify(this.results()); ; ) {
      try {
        await this.outbox.send((judgment) => this.stored.push(judgment));
        const stored = await (await ask("round/stored", {}, PATIENCE_MS)).json();
        if (this.round.recording) this.stored = stored;
        this.trouble = "";
      } catch (error) {
        this.trouble = error instanceof Refusal ? `The program says: ${error.message}.` : "The connection is lost.";
      }
      if (JSON.stringify(this.results()) === shown) this.showBanner();
      else this.show();
      shown = JSON.stringify(this.results());
      await Promise.race([pause(), new Promise((resume) => (this.wake = () => resume(null)))]);
    }
  }
}

load().then((round) => new List(round).run());
