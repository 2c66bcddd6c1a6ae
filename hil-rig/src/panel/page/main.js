// Keeps the page in step with the plant.

import { ModelBoard } from "./board.js";
import { Circuit } from "./circuit.js";
import { byId, download, html, onSubmit, say, setText, typed } from "./dom.js";
import { STALE_MS, ask, reason, send } from "./link.js";
import { Menu } from "./menu.js";
import { TestPicker } from "./tests.js";
import { WireList } from "./wires.js";

const POLL_MS = 150;
const MOST_LINES = 2000;

/** @param {string} text */
function warn(text) {
  byId("banner").hidden = !text;
  setText(byId("banner"), text);
}

/** @type {import("./link.js").Plan} */
const plan = await ask("plan", { signal: null }).then(
  (response) => response.json(),
  (error) => {
    warn(`No connection: ${reason(error)}`);
    throw error;
  },
);
const circuit = new Circuit(plan.relays);
const wires = new WireList(plan.wires);
const picker = new TestPicker(plan);
const menu = new Menu(plan, (names) => board.markExits(names), (relay) => circuit.follow(relay), (test) => picker.play(test));
const board = new ModelBoard(plan.svg, (kind, name, near) => menu.pick(kind, name, near));

let lastMoment = 0;
let heardAt = 0;
let hasWork = false;
/** The first lines that a page is given are history, and no news. */
let hasHistory = false;
/** @type {number | null} */
let shownSuspect = null;
/** @type {{ number: number, board: import("./link.js").Board } | null} Shown in place of the present. */
let past = null;

/** @param {number} number */
async function lookBack(number) {
  try {
    past = number > lastMoment ? null : { number, board: await (await ask(`moment/${number}`)).json() };
    if (past) menu.setLive(false);
  } catch (error) {
    say(reason(error));
  }
  for (const line of byId("log").children) {
    line.ariaCurrent = String(line.id === `moment-${past?.number}`);
    if (line.ariaCurrent === "true") line.scrollIntoView({ block: "nearest" });
  }
}

/** @param {import("./link.js").Moment[]} moments */
function showLog(moments) {
  const log = byId("log");
  for (const { number, time, text, stands_out } of moments) {
    const line = html("li", `${time.padStart(9)}  ${text}`, () => lookBack(number));
    line.id = `moment-${number}`;
    line.classList.toggle("stands-out", stands_out);
    log.append(line);
    lastMoment = number;
  }
  const urgent = moments.filter((it) => it.stands_out).slice(-3);
  if (urgent.length > 0 && hasHistory) say(urgent.map((it) => it.text).join("\n"));
  hasHistory = true;
  while (log.children.length > MOST_LINES) log.firstChild?.remove();
  if (moments.length > 0 && !past) log.scrollTop = log.scrollHeight;
}

/** @param {import("./link.js").State} state */
function showTest({ playing, question }) {
  byId("question").hidden = !question;
  byId("no").hidden = question?.is_task ?? true;
  setText(byId("yes"), question?.is_task ? "Done" : "Yes");
  setText(byId("asked"), question?.words ?? "");
  if (!playing) return;
  const steps = byId("steps");
  const [suspect, why] = playing.suspect ?? [null, ""];
  setText(byId("result"), `${playing.title}: ${playing.result ?? "playing"}${why && `. Likeliest: ${why}`}`);
  if (suspect !== null && suspect !== shownSuspect) circuit.follow(suspect);
  shownSuspect = suspect;
  if (steps.dataset.title !== playing.title || steps.children.length !== playing.steps.length) {
    steps.dataset.title = playing.title;
    steps.replaceChildren(...playing.steps.map(([, words]) => html("li", words)));
  }
  playing.steps.forEach(([number], at) => {
    const [line, isCurrent] = [steps.children[at], String(number === playing.at)];
    if (isCurrent === "true" && line.ariaCurrent !== "true") line.scrollIntoView({ block: "center" });
    line.ariaCurrent = isCurrent;
  });
}

/** @param {import("./link.js").State} state */
function show(state) {
  const shown = past?.board ?? state.board;
  document.body.classList.remove("lost");
  warn(past ? `This is the past, at ${shown.time}. Press Live to see the plant as it is.` : (state.halt ?? ""));
  setText(byId("time"), shown.time);
  board.show(shown);
  circuit.show(shown.relays);
  wires.show(shown);
  menu.setLive(!past && !state.is_parked && !plan.is_recording);
  typed("step", HTMLInputElement).disabled = typed("do", HTMLButtonElement).disabled = Boolean(past) || plan.is_recording;
  [menu.holders, hasWork] = [state.board.holders, state.has_work];
  byId("resume").hidden = !state.is_parked;
  state.board.trains.forEach((train) => menu.trainNames.add(train.name));
  const pace = state.motion === "running" ? String(state.speed) : "pause";
  for (const button of byId("pace").children) button.ariaPressed = String(button.getAttribute("data-pace") === pace);
  showLog(state.log);
  showTest(state);
}

function showNothing() {
  document.body.classList.add("lost");
  warn("The connection to the plant is lost. Nothing is known of it.");
  board.show(null);
  circuit.show("");
  wires.show(null);
}

async function poll() {
  const askedAt = Date.now();
  try {
    /** @type {import("./link.js").State} */
    const state = await (await ask(`state/${lastMoment}`)).json();
    heardAt = askedAt - state.age_ms;
    if (Date.now() - heardAt < STALE_MS) show(state);
  } catch {
    heardAt = 0;
    showNothing();
  }
  setTimeout(poll, POLL_MS);
}

async function save() {
  download(await (await ask("script")).blob(), "rehearsal.txt");
}

document.title = `${plan.name}: vital`;
setText(byId("name"), plan.name);
setText(byId("bench"), plan.bench);
byId("pace").hidden = byId("next-step").hidden = !plan.is_simulated;
byId("circuits").hidden = plan.relays.length === 0;
typed("to-round", HTMLAnchorElement).search = location.search;
for (const what of ["pace", "answer"]) {
  for (const button of document.querySelectorAll(`[data-${what}]`)) {
    button.addEventListener("click", () => send(what, button.getAttribute(`data-${what}`) ?? ""));
  }
}
byId("testing").hidden = byId("save").hidden = byId("to-round").hidden = plan.is_recording;
byId("reset").onclick = () => (!hasWork || confirm("Start afresh, and lose all that was done on this plant?")) && send("reset", "");
byId("resume").onclick = () => send("resume", "");
byId("names").replaceChildren(...[...new Set(board.names())].map((name) => html("option", name)));
onSubmit("seek", () => {
  const { value } = typed("sought", HTMLInputElement);
  say(board.seek(value) ? "" : `Nothing on the board is called ${value}.`);
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  typed("sought", HTMLInputElement).select();
});
byId("save").onclick = () => save().catch((error) => say(reason(error)));
byId("zoom-in").onclick = () => board.zoom(1.4);
byId("zoom-out").onclick = () => board.zoom(1 / 1.4);
byId("zoom-fit").onclick = () => board.fit(0);
byId("earlier").onclick = () => lookBack((past?.number ?? lastMoment + 1) - 1);
byId("later").onclick = () => lookBack((past?.number ?? lastMoment) + 1);
byId("live").onclick = () => lookBack(Infinity);
byId("stop-test").onclick = () => send("test", "stop");
onSubmit("command", () => send("act", typed("step", HTMLInputElement).value));

await poll();
setInterval(() => Date.now() - heardAt >= STALE_MS && showNothing(), POLL_MS);
