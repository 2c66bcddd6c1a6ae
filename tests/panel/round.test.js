import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";

import { VITAL, launch, openRound, serve } from "./rig.js";

const browser = await launch();
after(() => browser.close());

function withRound(name, body) {
  test(name, async (t) => {
    const file = join(mkdtempSync(join(tmpdir(), "vital-")), "r.db");
    const args = ["end-of-siding", "--record", file, "--tester", "E1"];
    const round = await openRound(browser, ...args);
    t.after(() => round.program.kill("SIGKILL"));
    const records = (...words) => spawnSync(VITAL, ["records", words[0], file, ...words.slice(1)]);
    const stored = () => records("export", "--csv").stdout.toString().split("\n").slice(1, -1);
    const standing = (rule, name) => JSON.parse(records("due", "end-of-siding", "--json").stdout).items.find((it) => it.rule === rule && it.equipment === name).standing;
    await body({ ...round, args, records, stored, standing, t });
    assert.deepEqual(round.errors, []);
    await round.page.close();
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
  await it.reads("#last", "PASSED");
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
