// The list of what is due, on a tablet.

import { ModelBoard } from "./board.js";
import { byId, download, html, setText, typed } from "./dom.js";
import { Refusal, ask, reason } from "./link.js";
import { Outbox } from "./outbox.js";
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

const { railroad, place, svg, tasks, instructions, cautions, recording } = await load();
// What was done for practice must never be sent to a program that records.
const prefix = JSON.stringify(["vital", railroad, place, recording?.setting ?? "practice"]);
const stored = recording?.stored ?? [];
const outbox = new Outbox(prefix, (judgment) => stored.push(judgment));
const board = new ModelBoard(svg, () => {});
const guide = new Guide(`${prefix} task`, board, (finished) => {
  if (finished) outbox.keep({ ...finished, report: { ...finished.report, railroad, place, tester: recording?.tester ?? "", setting: recording?.setting ?? "simulated" } });
  showList();
  wake();
});
/** @type {Set<string>} */
const unfolded = new Set();
let trouble = "";
let wake = () => {};

/** @returns {Judgment[]} Those that are stored, and then those that are not yet. */
function results() {
  const unsent = outbox.unsent().map(({ report: { test, equipment, value }, refusal }) => {
    return { test, equipment, result: refusal ? "refused" : "unsent", details: refusal ?? value };
  });
  return [...stored, ...unsent];
}

/**
 * @param {HTMLElement} element
 * @param {Judgment} judgment
 * @param {string} [name]
 */
function showResult(element, { result, details }, name) {
  element.dataset.result = result;
  element.textContent = `${name ? `${name}: ` : ""}${result.toUpperCase()}, ${details}`;
  return element;
}

function showList() {
  const all = results();
  /** @param {Task} task A task with no name stands for all that the tester names. */
  const resultsOf = ({ rule, equipment }) => {
    const isListed = (/** @type {Judgment} */ it) => tasks.some((task) => task.rule === rule && task.equipment === it.equipment);
    return all.filter((it) => it.test === rule && (equipment ? it.equipment === equipment : !isListed(it)));
  };
  const isOpen = (/** @type {Task} */ task) => resultsOf(task).every((it) => it.result === "refused");
  const begin = (/** @type {Task} */ task) => guide.begin(task, instructions[task.rule]);
  const due = tasks.filter((task) => task.is_due);
  const shown = typed("early", HTMLInputElement).checked ? tasks : due;
  const groups = [...new Set(shown.map((task) => task.rule))].map((rule) => {
    const members = shown.filter((task) => task.rule === rule);
    const isBad = members.some((task) => resultsOf(task).some((it) => !["passed", "unsent"].includes(it.result)));
    const summary = html("summary", `${rule.startsWith("236") ? `${rule} ` : ""}${instructions[rule].title}`);
    const count = summary.appendChild(html("span", `${members.filter(isOpen).length} of ${members.length} left${isBad ? ", see inside" : ""}`));
    if (isBad) count.dataset.result = "failed";
    const group = document.createElement("details");
    group.open = unfolded.has(rule);
    group.ontoggle = () => (group.open ? unfolded.add(rule) : unfolded.delete(rule));
    group.append(summary, ...members.map((task) => {
      const button = html("button", task.equipment || "Name one, and test it", () => begin(task));
      const own = task.equipment ? resultsOf(task).slice(-1) : resultsOf(task);
      button.append(...own.map((it) => showResult(html("span", ""), it, task.equipment ? "" : it.equipment)));
      if (own.length === 0) button.append(html("span", [task.standing, task.failure].filter(Boolean).join(": ")));
      return button;
    }));
    return group;
  });
  byId("groups").replaceChildren(...groups);

  const [left, last] = [due.filter(isOpen), all.at(-1)];
  const next = typed("next", HTMLButtonElement);
  next.disabled = left.length === 0;
  next.onclick = () => begin(left[0]);
  setText(next, left[0] ? `Next: ${instructions[left[0].rule].title}${left[0].equipment && `, ${left[0].equipment}`}` : "Nothing is left on this list");
  setText(byId("progress"), `${due.length - left.length} of ${due.length} done`);
  if (last) showResult(byId("last"), last, last.equipment);
  byId("save").hidden = !recording || outbox.unsent().length === 0;
  showBanner();
}

function showBanner() {
  const unsent = outbox.unsent();
  const refused = unsent.filter((it) => it.refusal).map(({ report, refusal }) => `${report.equipment} is NOT STORED: ${refusal}.`);
  const words = [
    recording ? "" : "For practice: nothing is recorded. Start the panel with --record.",
    trouble && `${trouble} Go on: results are kept on this tablet, which has ${unsent.length} to send.`,
    ...refused,
  ];
  setText(byId("banner"), words.join(" ").trim());
}

document.title = `${place}: tests`;
setText(byId("name"), place);
setText(byId("who"), recording ? `${recording.tester}, ${recording.setting}; as due on ${recording.day}` : "");
byId("cautions").replaceChildren(...cautions.map((words) => Object.assign(html("p", words), { className: "warning" })));
byId("early").onchange = showList;
byId("save").onclick = () => download(new Blob([outbox.asCsv()], { type: "text/csv" }), "unsent.csv");
showList();
guide.show();

for (;;) {
  const before = JSON.stringify(results());
  try {
    await outbox.send();
    trouble = "";
  } catch (error) {
    trouble = error instanceof Refusal ? `The program says: ${error.message}.` : "The connection is lost.";
  }
  if (JSON.stringify(results()) === before) showBanner();
  else showList();
  await Promise.race([pause(), new Promise((resume) => (wake = () => resume(null)))]);
}
