// Leads through one test, a card at a time. Where it has got to is saved at every touch.

import { byId, html, setText, typed } from "./dom.js";
import { Refusal, ask, reason } from "./link.js";
import { lookOf, looksBad, wordsOf } from "./results.js";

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
 * @property {(number | null)[] | null} passes The least and the most.
 * @property {(number | null)[] | null} relay_limits The most to pick up, and the least to drop away.
 * @property {string} edition
 * @property {Card[]} cards A reading or an inspection has none.
 *
 * @typedef {{ title: string, purpose: string, precaution: string, steps: string[] }} Instructions
 *
 * @typedef {object} Progress
 * @property {Task} task With its cards, as the program may have others after a restart.
 * @property {Instructions} instructions
 * @property {string[]} [names] Those that are offered, where the tester must give one.
 * @property {string} [mends] The receipt of the refused result that this is to replace.
 * @property {number} at The card. The instructions come before the first.
 * @property {"" | "done" | "failed" | "left"} end
 * @property {number} endedAt
 * @property {Record<string, string>} fields
 * @property {{ started: number, stopped: number }} watch Each is 0 until it is pressed.
 */

/** Two taps within this time are one, so that a bounce of the finger passes no step unseen. */
const BOUNCE_MS = 350;
/** A slow double tap must not fall through to whatever has come under the finger. */
const SHIELD = { ms: 800, pixels: 50 };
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
    this.now = JSON.parse(sessionStorage.getItem(key) ?? localStorage.getItem(key) ?? "null");
    this.tappedAt = 0;
    this.asked = 0;
    this.finger = { x: 0, y: 0, shieldedAt: 0 };
    /** Yes needs both: a reading that can be judged, and every check to have been in sight. */
    this.mayGoOn = false;
    this.hasSeenAll = false;
    document.addEventListener("click", (event) => this.guard(event), true);

    this.on("yes", (now) => this.forward(now));
    this.on("no", (now) => Object.assign(now, { end: "failed", endedAt: now.mends ? now.endedAt : Date.now() }));
    this.on("leave", (now) => (now.end = "left"));
    this.on("back", (now) => (now.end ? (now.end = "") : (now.at -= 1)));
    this.on("start", (now) => (now.watch = { started: Date.now(), stopped: 0 }));
    this.on("stop", (now) => {
      now.watch.stopped = Date.now();
      if (this.isReading(now)) Object.assign(now.fields, { minutes: "", value: this.seconds(now).toFixed(1) });
    });
    form.onsubmit = (event) => event.preventDefault();
    form.oninput = () => {
      if (!this.now) return;
      for (const input of inputs) this.now.fields[input.name] = input.type === "checkbox" && !input.checked ? "" : input.value;
      this.save();
      this.judge(this.now);
    };
    form.onscroll = () => this.showYes();
    addEventListener("resize", () => this.showYes());
    byId("more").onclick = () => form.scrollBy(0, form.clientHeight * 0.8);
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

  /** @param {MouseEvent} event */
  guard(event) {
    const { x, y, shieldedAt } = this.finger;
    const isNear = event.detail > 0 && Math.hypot(event.clientX - x, event.clientY - y) < SHIELD.pixels;
    if (isNear && Math.abs(Date.now() - shieldedAt) < SHIELD.ms) {
      event.preventDefault();
      event.stopPropagation();
    } else {
      this.finger = { x: event.clientX, y: event.clientY, shieldedAt: 0 };
    }
  }

  /** Call this when a tap has put something else under the finger. */
  shield() {
    this.finger.shieldedAt = Date.now();
  }

  /** A tab keeps its own place. The browser keeps the last, in case the tab is closed. */
  save() {
    for (const storage of [sessionStorage, localStorage]) storage.setItem(this.key, JSON.stringify(this.now));
  }

  /**
   * @param {Task} task
   * @param {Instructions} instructions
   * @param {string[]} names
   */
  begin(task, instructions, names) {
    const [fields, watch] = [{ equipment: task.equipment }, { started: 0, stopped: 0 }];
    this.open({ task, instructions, names, at: -1, end: "", endedAt: 0, fields, watch });
  }

  /**
   * Opens a result that was refused at its reading. It keeps the time at which it was made.
   * @param {Progress} progress
   * @param {string} receipt
   * @param {number} made
   */
  mend(progress, receipt, made) {
    const reading = progress.task.cards.findIndex((card) => card.is_reading);
    this.open({ ...progress, at: reading >= 0 ? reading : progress.at, end: "", endedAt: made, mends: receipt });
  }

  /** @param {Progress} progress */
  open(progress) {
    this.now = progress;
    this.tappedAt = Date.now();
    this.shield();
    this.save();
    this.show();
  }

  /** @param {Progress} now */
  forward(now) {
    if (now.end) {
      // The receipt is made only now, so that two tabs on one test never share one.
      const receipt = `r${[...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(16)).join("-")}`;
      const report = this.report(now);
      const finished = { receipt, made: now.endedAt, report, looksBad: looksBad(now.task, report), progress: now };
      this.shield();
      this.onEnd(now.end === "left" ? null : finished);
      this.now = null;
    } else if (now.at + 1 < now.task.cards.length) {
      now.at += 1;
    } else {
      Object.assign(now, { end: "done", endedAt: now.mends ? now.endedAt : Date.now() });
    }
  }

  /**
   * @param {Progress} now
   * @returns {Record<string, string>}
   */
  report({ task, fields, end, at }) {
    const { seen, minutes, ...cells } = fields;
    const typedIn = minutes?.trim() ? `${minutes.trim()}:${fields.value || "0"}` : (fields.value ?? "");
    const card = task.cards[at];
    const expected = card && `at step ${at + 1}, expected: ${(card.is_reading ? card.tasks : card.must).join(", ")}`;
    const read = task.is_measured && typedIn && `read ${typedIn}`;
    const finding = end === "failed" ? [expected, read, seen && `seen: ${seen}`].filter(Boolean).join(", ").slice(0, 1000) : "";
    const value = end === "failed" ? "fail" : task.is_measured ? typedIn : "pass";
    // A unit that was typed takes the place of the usual one.
    const unit = task.relay_limits || /^[\d.,\s]+$/.test(value) ? task.unit : "";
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
    const { task, end } = now;
    const lacksFigure = ["pickup", "dropaway"].some((name, at) => task.relay_limits?.[at] && !report[name]?.trim());
    const isLacking = !report.equipment.trim() || (this.isReading(now) && !report.value.trim()) || (lacksFigure && !end);
    const hasResult = this.isReading(now) || end === "done" || end === "failed" || (!end && Boolean(task.relay_limits));
    const isAsked = !isLacking && (hasResult || (!task.equipment && !end));
    /** @type {(look: string, words: string, mayGoOn: boolean) => void} */
    const tell = (look, words, mayGoOn) => {
      if (number !== this.asked) return;
      byId("judged").dataset.result = look;
      setText(byId("judged"), words);
      this.mayGoOn = mayGoOn || end === "left";
      this.showYes();
    };
    // A reading that has been taken is recorded, whatever it is.
    byId("leave").hidden = Boolean(end || (task.is_measured && report.value && !now.mends));
    typed("no", HTMLButtonElement).disabled = !report.equipment.trim();
    tell("", "", !task.cards[now.at]?.unable && !isLacking && !isAsked);
    if (!isAsked) return;
    try {
      const judgment = await (await ask("round/judge", { method: "POST", body: JSON.stringify(report) })).json();
      tell(hasResult ? lookOf(judgment) : "", hasResult ? wordsOf(judgment, ":") : "", true);
    } catch (error) {
      const limits = task.is_measured || task.relay_limits ? `: ${task.limit}` : "";
      // A failure must be kept even if the program would refuse it.
      if (error instanceof Refusal && error.isFinal) tell("refused", reason(error), end === "failed");
      else if (hasResult && looksBad(task, report)) tell("failed", `FAILED, as far as this tablet can tell with no connection${limits}.`, true);
      else tell("", limits && `NOT JUDGED, as there is no connection. Hold it against the limits yourself${limits}.`, true);
    }
  }

  showYes() {
    const lastCheck = byId(byId("looks").hidden ? "tasks" : "looks").getBoundingClientRect().bottom;
    this.hasSeenAll ||= lastCheck <= form.getBoundingClientRect().bottom + 1;
    byId("more").hidden = this.hasSeenAll;
    typed("yes", HTMLButtonElement).disabled = !this.mayGoOn || !this.hasSeenAll;
  }

  show() {
    const now = this.now;
    byId("task").hidden = !now;
    byId("list").hidden = Boolean(now);
    if (!now) return;
    const { task, instructions, at, end, fields, watch } = now;
    const isRunning = watch.started > 0 && !watch.stopped;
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
    setText(byId("yes"), end ? (end === "left" ? "To the list" : "Record it") : hasLook ? "Yes" : isInspection && !task.relay_limits ? "Pass" : card ? "Done" : task.cards.length > 0 ? "Begin" : "Next");
    setText(byId("no"), isInspection ? "Fail" : !card?.is_reading ? "No" : hasLook ? "No, or it never came" : "It never came");
    const shown = {
      looks: hasLook,
      watch: !end && (card?.has_stopwatch || (this.isReading(now) && task.unit === "s") || isRunning),
      "ask-equipment": isOpening && !task.equipment,
      "ask-part": isOpening && !task.equipment && task.is_measured,
      "ask-new": isOpening && !task.equipment,
      "ask-minutes": this.isReading(now) && task.unit === "s",
      "ask-value": this.isReading(now),
      "ask-relay": isOpening && task.rule.startsWith("236.106"),
      board: !end,
      key: !end,
      "ask-reference": this.isReading(now) && task.rule === "236.107",
      amends: end === "done" || end === "failed",
      "ask-seen": end === "failed",
      back: !isOpening,
      no: hasLook || isInspection || card?.is_reading,
    };
    for (const [id, isShown] of Object.entries(shown)) byId(id).hidden = !isShown;
    typed("start", HTMLButtonElement).disabled = isRunning;
    typed("stop", HTMLButtonElement).disabled = !isRunning;
    setText(byId("start"), watch.stopped ? "Again" : "Start");
    setText(byId("relay-limits"), task.relay_limits ? `In ${task.unit}: ${task.limit}` : "Write the unit, if you give these.");
    byId("names").replaceChildren(...(now.names ?? []).map((name) => new Option(name)));
    for (const input of inputs) {
      if (input.type === "checkbox") input.checked = Boolean(fields[input.name]);
      else input.value = fields[input.name] ?? "";
      if (["value", "pickup", "dropaway"].includes(input.name)) input.inputMode = task.unit ? "decimal" : "text";
    }
    // The buttons move to the top, so that "Record it" is never under the finger that tapped "Pass".
    byId("task").classList.toggle("ended", Boolean(end));
    this.hasSeenAll = !hasLook && !isInspection;
    form.classList.toggle("one-step", Boolean(card));
    form.scrollTop = 0;
    const named = task.equipment.split(/[ ,]/);
    this.board.point(card?.stand ?? (task.cards.length > 0 ? [] : named), card?.watch ?? named);
    this.showTime(now);
    this.judge(now);
  }
}
