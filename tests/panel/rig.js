// Starts `vital panel`, and a headless Chromium on it.

import { Buffer } from "node:buffer";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chromium } from "playwright-core";

export const VITAL = process.env.VITAL ?? "vital";

export async function launch() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"]).toString().trim();
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

export async function serve(...args) {
  const program = spawn(VITAL, args[0] === "replay" ? args : ["panel", ...args], { stdio: ["ignore", "pipe", "inherit"] });
  let line;
  do [line] = await Promise.race([once(program.stdout, "data"), once(program, "exit")]);
  while (line instanceof Buffer && !line.includes("http:"));
  return { program, url: /http:\S+/.exec(line)[0] };
}

export async function open(browser, ...args) {
  const { program, url } = await serve(...args);
  const page = await browser.newPage({ viewport: { width: 1500, height: 860 } });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  await page.goto(url);
  await page.locator("body:not(.lost)").waitFor();
  const label = (kind, name) => page.locator(`.label[data-kind="${kind}"][data-name="${name}"]`).first();
  const press = (words) => page.getByRole("button", { name: words, exact: true }).first().click();
  return {
    program,
    page,
    errors,
    label,
    press,
    rail: (track, state) => page.locator(`.rail[data-track="${track}"][data-state="${state}"]`).first().waitFor({ state: "attached" }),
    reads: (selector, hasText) => page.locator(selector, { hasText }).first().waitFor({ state: "attached" }),
    async choose(kind, name, words) {
      await label(kind, name).click();
      await press(words);
    },
    async type(step) {
      await page.fill("#step", step);
      await Promise.all([page.waitForResponse("**/api/act"), press("Do")]);
    },
  };
}

/** The page for a round, on a tablet that is held upright. */
export async function openRound(browser, ...args) {
  const { program, url } = await serve(...args);
  const context = await browser.newContext({ viewport: { width: 820, height: 1180 }, hasTouch: true });
  const page = await context.newPage();
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  await page.clock.install();
  await page.goto(url);
  // Two taps in quick succession count as one.
  const tap = (id) => page.clock.fastForward(400).then(() => page.tap(`#${id}`));
  return {
    program,
    page,
    errors,
    tap,
    reads: (selector, hasText) => page.locator(selector, { hasText }).first().waitFor({ state: "attached" }),
    async begin(title, name) {
      await page.clock.fastForward(1000);
      const group = page.locator("details", { has: page.locator("summary", { hasText: title }) });
      if ((await group.getAttribute("open")) === null) await group.locator("summary").tap();
      await group.locator("button", { hasText: name }).first().tap();
    },
    async finish() {
      while (await page.isHidden("#list")) await tap("yes");
    },
  };
}
