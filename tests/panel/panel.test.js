import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";

import { VITAL, launch, open, serve } from "./rig.js";

const browser = await launch();
const folder = mkdtempSync(join(tmpdir(), "vital-"));
const SHORT_TIMES = new URL("../data/plans/short-times.toml", import.meta.url).pathname;
after(() => browser.close());

function withPanel(name, args, body) {
  test(name, async (t) => {
    const panel = await open(browser, ...args);
    t.after(() => panel.program.kill("SIGKILL"));
    await body(panel);
    assert.deepEqual(panel.errors, []);
    await panel.page.close();
  });
}

function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

withPanel("a route clears, a throw is refused, and time releases it", ["end-of-siding"], async (it) => {
  await it.choose("signal", "2E", "Set a route to…");
  await it.label("edge", "siding-east").click();
  await it.rail("ST", "cleared");
  assert.deepEqual(await it.label("signal", "2E").locator(".head text").allTextContents(), ["R", "Y", "R"]);

  await it.choose("track", "W1T", "Shunt");
  await it.rail("W1T", "occupied");
  await it.choose("signal", "2E", "Cancel");
  await it.rail("ST", "locked");
  await it.reads('.label[data-name="2E"] .note', /2[34]\d/);
  await it.choose("switch", "1", "Throw normal");
  await it.reads("#message", /switch 1 is locked: 2E is running time, \d+ s left/);

  await it.press("600×");
  await it.rail("ST", "idle");
  await it.choose("switch", "1", "Throw normal");
  await it.reads('.label[data-name="1"] .note', /^ N$/);

  const [download] = await Promise.all([it.page.waitForEvent("download"), it.press("Save as a script")]);
  const script = readFileSync(await download.path(), "utf8") + "expect 1 normal\n";
  const run = execFileSync(VITAL, ["run", "end-of-siding", file("saved.txt", script)]);
  assert.match(run.toString(), /2E is running time/);

  await it.page.locator("#log li", { hasText: "2E shows medium-approach" }).click();
  await it.reads("#banner", "This is the past");
  await it.rail("ST", "cleared");
  await it.press("Live");
  await it.rail("ST", "idle");
});

withPanel("a lost connection shows nothing as clear", ["end-of-siding"], async (it) => {
  await it.choose("signal", "2E", "Clear");
  await it.rail("MT", "cleared");
  it.program.kill("SIGSTOP");
  await it.reads("#banner", "is lost");
  assert.equal(await it.page.locator('#board .rail:not([data-state="unknown"]), .head:not([data-colour=""])').count(), 0);
  it.program.kill("SIGCONT");
  await it.rail("MT", "cleared");
});

withPanel("a circuit is live, scan by scan, and its contacts lead on", ["end-of-siding"], async (it) => {
  await it.page.fill("#relay", "2e_asr");
  await it.press("Show");
  await it.reads("#circuit .contact.closed", "2E_GSR");
  await it.press("Pause");
  await it.reads('[aria-pressed="true"]', "Pause");
  await it.type("clear 2E");
  await it.press("One scan");
  await it.reads("#circuit .contact:not(.closed)", "2E_GSR");
  await it.reads("#circuit .contact.closed", "2E_ASR");
  await it.press("One scan");
  await it.reads("#circuit .contact:not(.closed)", "2E_ASR");
  await it.page.locator("#circuit .contact", { hasText: "2E_TER" }).click();
  await it.reads("#circuit", "picks up after 240 s");
});

withPanel("a train runs, and a test plays step by step", ["end-of-siding"], async (it) => {
  await it.choose("edge", "west", "Run a train from here");
  await it.press("600×");
  await it.reads("#log", "train T1 stops");
  await it.reads(".train", "T1 0");

  await it.press("Pause");
  await it.page.selectOption("#rules", "236.378");
  await it.page.fill("#find", "2wa");
  await it.page.selectOption("#tests", "236.378 2WA 1N");
  await it.press("Play");
  await it.reads('#steps [aria-current="true"]', "Once the signal is cancelled");
  await it.press("One step");
  await it.reads('#steps [aria-current="true"]', "switch 1");
  await it.type("shunt MT");
  await it.reads("#message", "a test has the plant");
  await it.press("600×");
  await it.reads("#result", "236.378 2WA 1N: passed");
});

withPanel("foul time keeps its blocks until it is reported clear", ["passing-siding"], async (it) => {
  await it.choose("track", "ST", "Foul time…");
  await it.page.keyboard.press("Enter");
  assert.ok(await it.page.isVisible("#authority"), "nobody is named yet");
  await it.page.keyboard.type("Gang 1\n");
  await it.reads("#notices", "foul-time 1 of Gang 1 on ST: 30 min left");
  await it.choose("switch", "1", "Unblock");
  await it.reads("#message", "the block on 1 stays");
  const [board, notices, message] = await Promise.all(["#board", "#notices", "#message"].map((id) => it.page.locator(id).boundingBox()));
  assert.ok(Math.min(notices.y, message.y) >= board.y + board.height);
  await it.type("report-clear NOBODY");
  await it.reads("#message", "NOBODY holds no authority");
  await it.page.reload();
  await it.reads("#log", "NOBODY holds no authority");
  assert.equal(await it.page.textContent("#message"), "");
  await it.choose("track", "ST", "Report Gang 1 clear");
  await it.page.locator(".label.blocked").first().waitFor({ state: "detached" });
  const [download] = await Promise.all([it.page.waitForEvent("download"), it.press("Save as a script")]);
  assert.match(execFileSync(VITAL, ["run", "passing-siding", await download.path()]).toString(), /Gang 1/);
});

withPanel("a waiting request is marked, and does not clear over a route that nobody chose", ["end-of-siding"], async (it) => {
  await it.press("60×");
  await it.type("shunt ST");
  await it.choose("signal", "2E", "Set a route to…");
  await it.label("edge", "siding-east").click();
  await it.reads('.label[data-name="1"] .note', /^ R$/);
  await it.reads("#notices", "Route 2E 1R is waiting");
  await it.reads('.label.waiting[data-name="2E"] .note', "…");
  await it.choose("switch", "1", "Throw normal");
  await it.reads("#log", "the request for 2E is cancelled, as route 2E 1R is no longer lined");
  await it.reads('.label[data-name="1"] .note', /^ N$/);
  assert.equal(await it.page.locator('#board .rail[data-state="cleared"], .label.waiting').count(), 0);

  await it.page.locator("#log li").first().click();
  await it.reads("#banner", "This is the past");
  await it.label("switch", "1").click();
  assert.equal(await it.page.locator("#menu button", { hasText: "Throw" }).count(), 0);
  assert.ok(await it.page.isDisabled("#step"));
});

const STUB = readFileSync(SHORT_TIMES, "utf8").replace("format = 1", 'format = 1\nbumpers = ["siding-east"]');
withPanel("a route ends at a bumper", [file("stub.toml", STUB)], async (it) => {
  await it.choose("signal", "2E", "Set a route to…");
  await it.label("bumper", "siding-east").click();
  await it.rail("ST", "cleared");
});

withPanel("the board follows the focus, the arrows are spatial, and a name can be sought", ["terminal"], async (it) => {
  await it.page.setViewportSize({ width: 820, height: 700 });
  const place = () => it.page.evaluate(() => {
    const [label, board] = [document.activeElement, document.getElementById("board")].map((it) => it.getBoundingClientRect());
    const { x, y, width, height } = document.activeElement.getBBox();
    const isSeen = label.left >= board.left && label.right <= board.right && label.top >= board.top && label.bottom <= board.bottom;
    return { isSeen, across: x + width / 2, down: y + height / 2, name: document.activeElement.dataset.name };
  });
  await it.page.focus("#to-round");
  await it.page.keyboard.press("Tab");
  for (const [key, axis, count] of [["ArrowRight", "across", 25], ["ArrowDown", "down", 4]]) {
    const first = await place();
    for (let last = first, step = 0; step < count; step += 1) {
      await it.page.keyboard.press(key);
      const now = await place();
      assert.ok(now.isSeen && now[axis] >= last[axis]);
      last = now;
    }
    assert.ok((await place())[axis] > first[axis]);
  }
  const name = await it.page.locator('.label[data-kind="signal"]').first().getAttribute("data-name");
  await it.page.keyboard.press("/");
  await it.page.keyboard.type(`${name.toLowerCase()}\n`);
  assert.deepEqual(await place().then((found) => [found.name, found.isSeen]), [name, true]);
});

test("a recording plays back to its breach, and takes no controls", async (t) => {
  const data = (name) => new URL(`../data/cutover/${name}`, import.meta.url).pathname;
  const it = await open(browser, "replay", data("alder.toml"), data("recorder-breach.csv"), "--panel");
  t.after(() => it.program.kill("SIGKILL"));
  await it.reads("#time", "06:02:3");
  await it.press("60×");
  await it.reads("#log", /06:02:53\.914 +BREACH: the motor of 1 starts normal, but 1T is shunted/);
  await it.rail("1T", "occupied");
  await it.label("signal", "2E").click();
  assert.equal(await it.page.locator("#menu button").count(), 0);
  assert.deepEqual(it.errors, []);
});

const BY_HAND = "format = 1\nrole = 'field'\n[points]\n'*' = 'person'\n";
withPanel("a test on a wired bench prompts at the panel", [SHORT_TIMES, "--wiring", file("w.toml", BY_HAND)], async (it) => {
  assert.ok(await it.page.locator("#pace").isHidden());
  await it.page.selectOption("#rules", "236.56");
  await it.page.selectOption("#tests", "236.56 MT");
  await it.press("Play");
  await it.reads("#asked", "Apply the 0.06 ohm shunt to MT");
  await it.press("Done");
  await it.reads("#asked", "MT reads occupied");
  await it.press("Yes");
  await it.reads("#asked", "Remove the shunt from MT");
  await it.press("Skip");
  await it.reads("#result", "INCOMPLETE");
});

/** The draft for one role, on ports that a bench of the user's own is unlikely to hold. */
function draft(role) {
  const text = execFileSync(VITAL, ["io", SHORT_TIMES, "--draft", role], { encoding: "utf8" });
  return file(`${role}.toml`, text.replace("tcp = 5020", "tcp = 25020").replace("tcp = 10001", "tcp = 25021"));
}

test("a bench lists its points live, and a forced one bars a pass", async (t) => {
  const controller = spawn(VITAL, ["serve", SHORT_TIMES, "--wiring", draft("controller")], { stdio: "ignore" });
  t.after(() => controller.kill("SIGKILL"));
  const it = await open(browser, SHORT_TIMES, "--wiring", draft("field"));
  t.after(() => it.program.kill("SIGKILL"));
  const row = '#wire-rows tr[data-name="MT_TR"]';
  await it.page.locator(`${row}[data-state="on"]`).waitFor();
  await it.type("shunt MT");
  await it.page.locator(`${row}[data-state="off"]`).waitFor();
  await it.press("Force MT_TR on");
  await it.reads(row, "on, forced on");
  await it.press("Let MT_TR go");
  await it.page.locator(`${row}[data-state="off"]`).waitFor();

  await it.type("unshunt MT");
  for (const track of ["W2T", "MT"]) await it.rail(track, "idle");
  await it.press("Force W2T_TR on");
  await it.page.selectOption("#rules", "236.56");
  await it.page.selectOption("#tests", "236.56 MT");
  await it.press("Play");
  await it.page.locator("#result", { hasText: "a point is forced" }).waitFor({ state: "attached", timeout: 150_000 });
  await it.reads("#result", "INCOMPLETE");
  assert.deepEqual(it.errors, []);
});

const example = (name) => new URL(`../../examples/${name}`, import.meta.url).pathname;
const CEDAR = [example("cedar/cedar.toml"), "--logic", example("cedar/vital.ml2"), "--logic", example("cedar/office.gn2")];
withPanel("a site's bits keep their names, and its tracks lead to them", CEDAR, async (it) => {
  await it.choose("track", "1T", "Circuits…");
  await it.press("1TP");
  await it.reads("#circuit .contact.closed", "1TI");
  await it.type("shunt 1T");
  await it.reads("#circuit .contact:not(.closed)", "1TI");
});

const MISTAKE = ["end-of-siding", "--logic", example("alder-mistake.ml2"), "--names", example("alder.names.toml")];
withPanel("a failed test leaves the board as it was, with the suspect circuit open and whole", MISTAKE, async (it) => {
  await it.press("600×");
  await it.type("shunt ST");
  await it.rail("ST", "occupied");
  await it.choose("signal", "2E", "Tests…");
  await it.page.locator("#menu button", { hasText: "236.377 2E 1N" }).first().click();
  await it.reads("#result", "W2T is occupied, and RAS does not read it");
  await it.rail("W2T", "occupied");
  await it.reads("#circuit .contact", "WATP");
  assert.ok(await it.page.locator("#circuit").evaluate((pane) => pane.scrollWidth <= pane.clientWidth));
  await it.press("Back to my plant");
  await it.rail("W2T", "idle");
  it.page.once("dialog", (question) => question.dismiss());
  await it.press("Reset");
  await it.type("shunt MT");
  await it.rail("MT", "occupied");
  await it.rail("ST", "occupied");
  it.page.once("dialog", (question) => question.accept());
  await it.press("Reset");
  await it.rail("ST", "idle");
});

const MARKUP = "<img src=x onerror=alert(1)>\"&";
const marked = readFileSync(SHORT_TIMES, "utf8").replace('"CP Alder"', `'${MARKUP}'`);
withPanel("names stay text", [file("marked.toml", marked)], async (it) => {
  assert.equal(await it.page.textContent("#name"), MARKUP);
  assert.equal(await it.page.locator("img").count(), 0);
});

test("only the page that has the token can work the plant", async (t) => {
  const { program, url } = await serve("end-of-siding");
  t.after(() => program.kill());
  const { origin, searchParams } = new URL(url);
  const token = { "x-vital-token": searchParams.get("token") };
  const post = (headers, body = "clear 2E") =>
    new Promise((resolve, reject) => {
      const options = { method: "POST", headers, agent: false };
      request(`${origin}/api/act`, options, (response) => resolve(response.resume().statusCode)).on("error", reject).end(body);
    });
  assert.match(origin, /^http:\/\/127\.0\.0\.1:/);
  assert.equal(await post({ ...token, origin }), 200);
  assert.equal(await post({}), 403);
  assert.equal(await post({ "x-vital-token": "0".repeat(32) }), 403);
  assert.equal(await post({ ...token, origin: "http://other.example" }), 403);
  assert.equal(await post({ ...token, host: "other.example" }), 403);
  assert.equal(await post(token, "#".repeat(5000)), 413);
  assert.equal(await post(token, "clear 2X"), 400);
});

test("idle connections keep nobody out, and are closed", async (t) => {
  const { program, url } = await serve("end-of-siding");
  t.after(() => program.kill());
  const closings = [];
  for (let count = 0; count < 1200; count += 1) {
    const socket = connect(Number(new URL(url).port), "127.0.0.1").resume();
    closings.push(once(socket, "close"));
    await once(socket, "connect");
  }
  const status = await new Promise((resolve, reject) => {
    request(url, { agent: false }, (response) => resolve(response.resume().statusCode)).on("error", reject).end();
  });
  assert.equal(status, 200);
  await Promise.all(closings);
});

withPanel("at tablet width the command box is wide, and a menu is worked from the keyboard", ["terminal"], async (it) => {
  await it.page.setViewportSize({ width: 820, height: 1180 });
  assert.ok((await it.page.locator("#step").boundingBox()).width > 200);
  assert.ok((await it.page.locator("#tests option").count()) < 500);
  const focused = () => it.page.evaluate(() => `${document.activeElement.parentElement.id} ${document.activeElement.dataset.name}`);
  await it.page.focus("#to-round");
  await it.page.keyboard.press("Tab");
  await it.page.keyboard.press("ArrowRight");
  const label = await focused();
  await it.page.keyboard.press("Enter");
  assert.match(await focused(), /^menu/);
  await it.page.keyboard.press("Escape");
  assert.ok(await it.page.isHidden("#menu"));
  assert.equal(await focused(), label);
  await it.page.keyboard.press("Tab");
  assert.match(await focused(), /^zoom/);
});
