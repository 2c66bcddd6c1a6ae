// Takes the README's picture of the panel: node picture.js FILE.png

import { launch, open } from "./rig.js";

const browser = await launch();
const it = await open(browser, "passing-siding");
await it.type("switch 1 reverse");
for (const step of ["clear 2E", "train Q12 enter west length 4000", "train P7 enter east speed 35", "clear 4W"]) await it.type(step);
await it.page.fill("#relay", "2E_ASR");
await it.press("Show");
await it.press("60×");
await it.reads("#log", "train Q12 passes 2E");
await it.press("1×");
await it.type("block 4EA");
await it.type("switch 3 reverse");
await it.reads("#message", "is locked");
await it.page.screenshot({ path: process.argv[2] });
it.program.kill();
await browser.close();
