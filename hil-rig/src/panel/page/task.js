// Leads through one test, a card at a time. Where it has got to is saved at every touch.

import { byId, html, setText, typed } from "./dom.js";
import { Refusal, ask, reason } from "./link.js";

/**
 * @typedef {object} Card
 * @property {string} purpose
 * @property {string[]} tasks
 * @property {string[]} must
 * @property {string[]} may
 * @property {string[]} stand
 * @property {string[]} watch
 * @property {string[]} put_back
 * @property {boolean} has_stopwatch
 * @property {boolean} is_reading
 * @property {string | null} unable
 *
 * @typedef {object} Task
 * @property {string} rule
 * @property {string} equipment Empty, where the tester must name it.
 * @property {string | null} standing
 * @property {string | null} failure
 * @property {boolean} is_due
 * @property {boolean} is_measured
 * @property {string} unit
 * @property {string} limit
 * @property {string} edition
 * @property {Card[]} cards A reading or an inspection has none.
 *
 * @typedef {{ title: string, purpose: string, precaution: string, steps: string[] }} Instructions
 *
 * @typedef {object} Progress
 * @property {Task} task With its cards, as the program may have others after a restart.
 * @property {Instructions} instructions
 * @property {string} receipt
 * @property {number} at The card. The instructions come before the first.
 * @property {"" | "done" | "failed" | "left"} end
 * @property {number} endedAt
 * @property {Record<string, string>} fields
 * @property {{ started: number, stopped: number }} watch Each is 0 until it is pressed.
 */

/** Two taps within this time are one, so that a bounce of the finger passes no step unseen. */
const BOUNCE_MS = 350;
const form = typed("card", HTMLFormElement);
const inputs = [...form.querySelectorAll("input")];

/**
 * @param {string} id
 * @param {string[]} lines
 */
const list = (id, lines) => byId(id).replaceChildren(...lines.map((line) => html("li", line)));

export class Guide {
  /**
   * @param {string} key
   * @param {import("./board.js").ModelBoard} board
   * @param {(finished: import("./outbox.js").Unsent | null) => void} onEnd
   */
  constructor(key, board, onEnd) {
    this.key = key;
    this.board = board;
    this.onEnd = onEnd;
    /** @type {Progress | null} */
    this.now = JSON.parse(localStorage.getItem(key) ?? "null");
    this.tappedAt = 0;
    this.asked = 0;

    this.on("yes", (now) => this.forward(now));
    this.on("no", (now) => Object.assign(now, { end: "failed", endedAt: Date.now() }));
    this.on("leave", (now) => (now.end = "left"));
    this.on("back", (now) => (now.end ? (now.end = "") : (now.at -= 1)));
    this.on("start", (now) => (now.watch = { started: Date.now(), stopped: 0 }));
    this.on("stop", (now) => {
      now.watch.stopped = Date.now();
      if (this.isReading(now)) now.fields.value = this.seconds(now).toFixed(1);
    });
    form.onsubmit = (event) => event.preventDefault();
    form.oninput = () => {
      if (!this.now) return;
      for (const input of inputs) this.now.fields[input.name] = input.value;
      this.save();
      this.judge(this.now);
    };
    setInterval(() => this.now && this.showTime(this.now), 100);
  }

  /**
   * @param {string} id
   * @param {(now: Progress) => void} change
   */
  on(id, change) {
    byId(id).onclick = () => {
      if (!this.now || Math.abs(Date.now() - this.tappedAt) < BOUNCE_MS) return;
      this.tappedAt = Date.now();
      change(this.now);
      this.save();
      this.show();
    };
  }

  save() {
    localStorage.setItem(this.key, JSON.stringify(this.now));
  }

  /**
   * @param {Task} task
   * @param {Instructions} instructions
   */
  begin(task, instructions) {
    const receipt = [...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(16)).join("-");
    const [fields, watch] = [{ equipment: task.equipment }, { started: 0, stopped: 0 }];
    this.now = { task, instructions, receipt, at: -1, end: "", endedAt: 0, fields, watch };
    this.tappedAt = Date.now();
    this.save();
    this.show();
  }

  /** @param {Progress} now */
  forward(now) {
    if (now.end) {
      const finished = { receipt: now.receipt, made: now.endedAt, report: this.report(now) };
      this.onEnd(now.end === "left" ? null : finished);
      this.now = null;
    } else if (now.at + 1 < now.task.cards.length) {
      now.at += 1;
    } else {
      Object.assign(now, { end: "done", endedAt: Date.now() });
    }
  }

  /**
   * @param {Progress} now
   * @returns {Record<string, string>}
   */
  report({ task, fields, end, at }) {
    const { seen, ...cells } = fields;
    const card = task.cards[at];
    const expected = card && `at step ${at + 1}, expected: ${(card.is_reading ? card.tasks : card.must).join(", ")}`;
    const read = task.is_measured && fields.value && `read ${fields.value}`;
    const finding = end === "failed" ? [expected, read, seen && `seen: ${seen}`].filter(Boolean).join(", ").slice(0, 1000) : "";
    const value = end === "failed" ? "fail" : task.is_measured ? (fields.value ?? "") : "pass";
    // A unit that was typed takes the place of the usual one.
    const unit = /^[\d.,\s]+$/.test(value) ? task.unit : "";
    return { ...cells, test: task.rule, edition: task.edition, value, unit, finding };
  }

  /** @param {Progress} now */
  isReading({ task, at, end }) {
    return !end && task.is_measured && (task.cards[at]?.is_reading ?? task.cards.length === 0);
  }

  /** @param {Progress} now */
  seconds({ watch: { started, stopped } }) {
    return started && ((stopped || Date.now()) - started) / 1000;
  }

  /** @param {Progress} now */
  showTime(now) {
    const tenths = Math.floor(this.seconds(now) * 10);
    setText(byId("elapsed"), `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`);
  }

  /**
   * The program judges a reading, so that the limits are written in one place.
   * @param {Progress} now
   */
  async judge(now) {
    const [number, report] = [(this.asked += 1), this.report(now)];
    const isLacking = !report.equipment.trim() || (this.isReading(now) && !report.value.trim());
    const isJudged = !isLacking && (this.isReading(now) || now.end === "done" || now.end === "failed");
    const canGoOn = !now.task.cards[now.at]?.unable && !isLacking;
    /** @type {(result: string, words: string, isEnabled: boolean) => void} */
    const tell = (result, words, isEnabled) => {
      if (number !== this.asked) return;
      byId("judged").dataset.result = result;
      setText(byId("judged"), words);
      typed("yes", HTMLButtonElement).disabled = !isEnabled && now.end !== "left";
    };
    // A reading that has been taken is recorded, whatever it is.
    byId("leave").hidden = Boolean(now.end || (now.task.is_measured && now.fields.value));
    tell("", "", canGoOn && !isJudged);
    if (!isJudged) return;
    try {
      const { result, details } = await (await ask("round/judge", { method: "POST", body: JSON.stringify(report) })).json();
      tell(result, `${result.toUpperCase()}: ${details}`, true);
    } catch (error) {
      // A failure must be kept even if the program would refuse it.
      if (error instanceof Refusal && error.isFinal) tell("refused", reason(error), Boolean(now.end));
      else tell("", now.task.is_measured ? `NOT JUDGED, as there is no connection. Hold it against the limits yourself: ${now.task.limit}.` : "", true);
    }
  }

  show() {
    const now = this.now;
    byId("task").hidden = !now;
    byId("list").hidden = Boolean(now);
    if (!now) return;
    const { task, instructions, at, end, fields, watch } = now;
    const card = end ? undefined : task.cards[at];
    const isOpening = !end && at < 0;
    const isInspection = isOpening && task.cards.length === 0 && !task.is_measured;
    const putBack = end === "done" ? [] : (task.cards[at]?.put_back ?? []);
    const stage = end ? { done: "finished", failed: "failed", left: "not made" }[end] : card && `step ${at + 1} of ${task.cards.length}`;
    setText(byId("title"), [`${instructions.title}${task.equipment && `: ${task.equipment}`}`, stage].filter(Boolean).join(", "));
    setText(byId("purpose"), isOpening ? instructions.purpose : (card?.purpose ?? (end && putBack.length > 0 ? "Put back whatever of this still stands." : "")));
    setText(byId("precaution"), isOpening ? instructions.precaution : (card?.unable ?? ""));
    list("tasks", isOpening ? instructions.steps : (card?.tasks ?? putBack));
    list("must", card?.must ?? []);
    setText(byId("may"), card?.may.length ? `Most logic also shows, in time: ${card.may.join("; ")}.` : "");
    setText(byId("limit"), `Reading${task.unit && `, in ${task.unit}`} (${task.limit})`);
    const hasLook = Boolean(card?.must.length);
    setText(byId("yes"), end ? (end === "left" ? "To the list" : "Record it") : hasLook ? "Yes" : isInspection ? "Pass" : card ? "Done" : task.cards.length > 0 ? "Begin" : "Next");
    setText(byId("no"), isInspection ? "Fail" : !card?.is_reading ? "No" : hasLook ? "No, or it never came" : "It never came");
    const shown = {
      looks: hasLook,
      watch: !end && (card?.has_stopwatch || (this.isReading(now) && task.unit === "s") || (watch.started > 0 && !watch.stopped)),
      "ask-equipment": isOpening && !task.equipment,
      "ask-value": this.isReading(now),
      "ask-reference": this.isReading(now) && task.rule === "236.107",
      amends: end === "done" || end === "failed",
      "ask-seen": end === "failed",
      back: !isOpening,
      no: hasLook || isInspection || card?.is_reading,
    };
    for (const [id, isShown] of Object.entries(shown)) byId(id).hidden = !isShown;
    typed("stop", HTMLButtonElement).disabled = !watch.started || watch.stopped > 0;
    for (const input of inputs) input.value = fields[input.name] ?? "";
    inputs[1].inputMode = task.unit ? "decimal" : "text";
    form.classList.toggle("one-step", Boolean(card));
    form.scrollTop = 0;
    const named = task.equipment.split(/[ ,]/);
    this.board.point(card?.stand ?? (task.cards.length > 0 ? [] : named), card?.watch ?? named);
    this.showTime(now);
    this.judge(now);
  }
}
