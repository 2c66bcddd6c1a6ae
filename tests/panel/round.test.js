import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";

import { VITAL, launch, openRound, serve } from "./rig.js";

const SIDING = new URL("../../plans/library/end-of-siding.toml", import.meta.url);
const browser = await launch();
after(() => browser.close());

/** `apparatus` is added to the plan. */
function withRound(name, body, apparatus = "") {
  test(name, async (t) => {
    const file = join(mkdtempSync(join(tmpdir(), "vital-")), "r.db");
    const plan = `${file}.toml`;
    writeFileSync(plan, readFileSync(SIDING, "utf8") + apparatus);
    const args = [plan, "--record", file, "--tester", "E1"];
    const round = await openRound(browser, ...args);
    t.after(() => round.program.kill("SIGKILL"));
    const records = (...words) => spawnSync(VITAL, ["records", words[0], file, ...words.slice(1)]);
    const stored = () => records("export", "--csv").stdout.toString().split("\n").slice(1, -1);
    const standing = (rule, name) => JSON.parse(records("due", plan, "--json").stdout).items.find((it) => it.rule === rule && it.equipment === name).standing;
    await body({ ...round, args, records, stored, standing, t });
    assert.deepEqual(round.errors, []);
    await round.page.context().close();
  });
}

withRound("a test goes on after a reload, and its pass meets the due date", async (it) => {
  await it.begin("Switch obstruction", "switch 1 normal");
  await it.tap("yes");
  await it.tap("yes");
  await it.reads('.label.stand[data-name="1"]', "1");
  await it.page.reload();
  await it.reads("#title", "step 2 of");
  assert.ok((await it.page.locator("#yes").boundingBox()).height >= 64);
  await it.finish();
  await it.reads("#last", "PASSED");
  assert.equal(it.standing("236.382", "switch 1 normal"), "current");
  assert.equal(it.standing("236.382", "switch 1 reverse"), "untested");
});

withRound("a failure that is found with no connection is stored once", async (it) => {
  await it.page.route("**/api/**", (route) => route.abort());
  await it.begin("Time locking", "2WA 1N");
  while (await it.page.isHidden("#no")) await it.tap("yes");
  await it.tap("no");
  await it.page.fill('[name="seen"]', "it stayed red");
  await it.tap("yes");
  await it.reads("#banner", "1 to send");
  assert.deepEqual(it.stored(), []);

  // The program now gets it, and each answer is lost.
  await it.page.route("**/api/round/result", (route) => route.fetch().then(() => route.abort()));
  await it.page.waitForEvent("requestfailed", (request) => request.url().endsWith("result"));
  await it.page.waitForEvent("requestfailed", (request) => request.url().endsWith("result"));
  it.program.kill("SIGKILL");
  await once(it.program, "exit");
  await it.page.unrouteAll({ behavior: "ignoreErrors" });
  const again = await serve(...it.args, "--listen", new URL(it.page.url()).host);
  it.t.after(() => again.program.kill("SIGKILL"));
  await it.page.goto(again.url);
  await it.reads("#last", "FAILED");
  assert.equal(it.stored().length, 1);
  assert.match(it.stored()[0], /seen: it stayed red/);
  assert.equal(it.standing("236.378", "2WA 1N"), "failed");
});

withRound("a reading is judged as it is typed, and the stopwatch gives one", async (it) => {
  await it.page.check("#early");
  await it.begin("Lamp voltages", "2E AY");
  for (const [value, words] of [["9.2", "PASSED"], ["9.2.", "9.2."], ["8.4", "FAILED"]]) {
    await it.page.fill('[name="value"]', value);
    await it.reads("#judged", words);
    assert.equal(await it.page.isDisabled("#yes"), value === "9.2.");
  }
  assert.ok(await it.page.isHidden("#leave"));
  await it.finish();
  await it.begin("Lamp voltages", "2E AY");
  await it.page.fill('[name="value"]', "9.2");
  await it.page.waitForTimeout(1100);
  await it.finish();
  await it.reads('#last[data-result="uncleared"]', "neither tells of a repair");
  assert.equal(it.standing("lamp", "2E AY"), "failed");

  await it.begin("Timers", "2WA time locking");
  while (await it.page.isHidden("#ask-value")) await it.tap("yes");
  assert.ok(await it.page.isDisabled("#yes"));
  await it.tap("start");
  await it.page.reload();
  await it.page.clock.fastForward(100_000);
  await it.tap("stop");
  await it.reads("#judged", /FAILED: 1\d\d/);
  await it.tap("yes");
  assert.ok(await it.page.isHidden("#leave"));
  await it.finish();
  await it.reads("#last", "2WA time locking: FAILED");
  assert.equal(it.standing("236.109", "2WA time locking"), "failed");
});

withRound("a test that is left records nothing, and what is unsent can be entered from a file", async (it) => {
  await it.begin("Switch obstruction", "switch 1 normal");
  for (const button of ["yes", "yes", "leave"]) await it.tap(button);
  await it.reads("#tasks", "gauge");
  await it.tap("yes");
  it.program.kill("SIGKILL");
  await it.begin("Switch obstruction", "switch 1 reverse");
  await it.finish();
  const [download] = await Promise.all([it.page.waitForEvent("download"), it.page.click("#save")]);
  const entered = it.records("enter", "end-of-siding", "--csv", await download.path());
  assert.equal(entered.status, 0, entered.stderr.toString());
  assert.equal(it.standing("236.382", "switch 1 reverse"), "current");
  assert.equal(it.standing("236.382", "switch 1 normal"), "untested");
});

const RELAYS = `[apparatus.relays]
1TR = { kind = "neutral", pickup_ma = 120, dropaway_ma = 50 }
[apparatus.buses]
B12 = {}
`;

/** Fails an inspection, with these repairs. */
async function failInspection(it, repairs = "") {
  await it.begin("Inspections", "switch 1");
  await it.tap("no");
  await it.page.fill('[name="repairs"]', repairs);
  await it.finish();
  await it.reads("#last", "FAILED");
}

withRound("the page shows what the records will say of a retest", async (it) => {
  await failInspection(it);
  await it.begin("Inspections", "switch 1");
  await it.tap("yes");
  await it.reads('#judged[data-result="uncleared"]', "still FAILED");
  await it.page.fill('[name="repairs"]', "rod tightened");
  await it.reads('#judged[data-result="passed"]', "PASSED");
  await it.finish();
  await it.reads('#last[data-result="passed"]', "PASSED");
  assert.equal(it.standing("inspection", "switch 1"), "current");

  await failInspection(it, "cotter replaced");
  await it.begin("Inspections", "switch 1");
  await it.finish();
  await it.reads('#last[data-result="passed"]', "PASSED");
  assert.equal(it.standing("inspection", "switch 1"), "current");
});

withRound("a mistap is taken back, and the true result then counts", async (it) => {
  await failInspection(it);
  await it.tap("take-back");
  await it.tap("confirm");
  await it.reads("#last", /INCOMPLETE, by/);
  assert.equal(it.standing("inspection", "switch 1"), "untested");
  await it.begin("Inspections", "switch 1");
  await it.finish();
  await it.reads('#last[data-result="passed"]', "PASSED");
  assert.equal(it.standing("inspection", "switch 1"), "current");

  const entry = it.stored()[1].split(",")[0];
  it.records("correct", entry, "--by", "E2", "--reason", "not made", "--result", "incomplete");
  await it.reads("#last", "INCOMPLETE");
});

withRound("a double tap records nothing, and opens no other test", async (it) => {
  await it.begin("Inspections", "switch 1");
  const tapTwice = async () => {
    const { x, y, width, height } = await it.page.locator("#yes").boundingBox();
    for (const wait of [400, 500]) {
      await it.page.clock.fastForward(wait);
      await it.page.touchscreen.tap(x + width / 2, y + height / 2);
    }
  };
  await tapTwice();
  await it.reads("#judged", "PASSED");
  assert.deepEqual(it.stored(), []);
  await tapTwice();
  await it.reads("#last", "PASSED");
  assert.ok(await it.page.isHidden("#task"));
});

withRound("a restart keeps the round, and a skipped inspection stays on it", async (it) => {
  for (const side of ["normal", "reverse"]) {
    await it.begin("Switch obstruction", `switch 1 ${side}`);
    await it.finish();
    await it.reads("#last", `switch 1 ${side}: PASSED`);
  }
  const progress = await it.page.textContent("#progress");
  const again = await serve(...it.args);
  it.t.after(() => again.program.kill("SIGKILL"));
  await it.page.goto(again.url);
  await it.reads("#last", "switch 1 reverse: PASSED");
  assert.equal(await it.page.textContent("#progress"), progress);
  await it.reads("#next", "Inspections, switch 1");
  assert.equal(it.standing("inspection", "switch 1"), "due");
});

withRound("with two tabs on one test, neither result is dropped", async (it) => {
  await it.begin("Inspections", "switch 1");
  const other = await it.page.context().newPage();
  await other.goto(it.page.url());
  await other.locator("#no").waitFor();
  await it.finish();
  await it.reads("#last", "PASSED");
  for (const button of ["#no", "#yes"]) {
    await other.clock.fastForward(400);
    await other.tap(button);
  }
  await it.reads("#last", "FAILED");
  assert.equal(it.stored().length, 2);
  assert.equal(it.standing("inspection", "switch 1"), "failed");
});

withRound("what was entered from the tablet's file is not stored again", async (it) => {
  await it.page.route("**/api/**", (route) => route.abort());
  await it.page.check("#early");
  await it.begin("Lamp voltages", "2E AY");
  await it.page.fill('[name="value"]', "8.4");
  await it.reads('#judged[data-result="failed"]', "FAILED");
  await it.finish();
  await it.reads('#last[data-result="failed"]', "not yet sent");
  await it.reads("#banner", "do not reload");
  const [download] = await Promise.all([it.page.waitForEvent("download"), it.page.click("#save")]);
  assert.equal(it.records("enter", "end-of-siding", "--csv", await download.path()).status, 1);
  await it.page.clock.fastForward("02:00:10");
  await it.reads("#banner", "has waited 2 h");
  await it.page.unrouteAll();
  await it.page.locator("#save").waitFor({ state: "hidden" });
  assert.equal(it.stored().length, 1);
});

withRound("a name is offered, and a reading that is refused later can be mended or dismissed", async (it) => {
  await it.page.route("**/api/**", (route) => route.abort());
  await it.page.check("#early");
  for (const name of ["B-12", "B.12"]) {
    await it.begin("Ground", "Name one");
    assert.equal(await it.page.locator("#names option").first().textContent(), "B12");
    await it.page.fill('[name="equipment"]', name);
    await it.page.fill('[name="value"]', "0");
    await it.finish();
  }
  await it.page.unrouteAll();
  await it.reads("#refused li:nth-child(2)", "the records have `B12`");
  await it.page.getByRole("button", { name: "Mend" }).first().tap();
  await it.page.fill('[name="equipment"]', "B12");
  await it.finish();
  await it.reads("#results", "B12: PASSED");
  await it.page.clock.fastForward(1000);
  await it.page.getByRole("button", { name: "Dismiss" }).tap();
  await it.page.clock.fastForward(1000);
  await it.tap("confirm");
  await it.page.locator("#banner").waitFor({ state: "hidden" });
  assert.equal(it.stored().length, 1);

  await it.begin("Relays", "1TR");
  assert.ok(await it.page.isDisabled("#yes"));
  await it.page.fill('[name="pickup"]', "110");
  await it.page.fill('[name="dropaway"]', "30");
  await it.reads("#judged", "FAILED");
}, RELAYS);

withRound("on a phone with an older Safari, Yes waits for the checks to be seen", async (it) => {
  await it.page.addInitScript(() => {
    for (const [owner, name] of [[AbortSignal, "timeout"], [Array.prototype, "toSorted"]]) delete owner[name];
  });
  await it.page.setViewportSize({ width: 320, height: 420 });
  await it.page.reload();
  await it.begin("Inspections", "switch 1");
  assert.ok(await it.page.isDisabled("#yes"));
  for (const button of await it.page.locator("nav button:visible").all()) {
    const { x, width } = await button.boundingBox();
    assert.ok(x >= 0 && x + width <= 320);
  }
  while (await it.page.isVisible("#more")) await it.page.locator("#more").dispatchEvent("click");
  await it.finish();
  await it.reads("#last", "PASSED");

  await it.page.setViewportSize({ width: 390, height: 844 });
  await it.begin("Timers", "2WA time locking");
  while (await it.page.isHidden("#ask-value")) await it.tap("yes");
  await it.tap("start");
  assert.ok(await it.page.isDisabled("#start"));
  await it.page.fill('[name="minutes"]', "3");
  await it.page.fill('[name="value"]', "5");
  await it.reads("#judged", "PASSED: 185 s");
});
