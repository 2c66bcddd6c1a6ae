// The choice of a test to play: first its rule, and then by words of its name.

import { byId, html, onSubmit, typed } from "./dom.js";
import { send } from "./link.js";

export class TestPicker {
  /** @param {import("./link.js").Plan} plan */
  constructor({ tests, rules }) {
    this.tests = tests.map((title, number) => ({ title, number, rule: title.split(" ")[0] }));
    this.rule = typed("rules", HTMLSelectElement);
    this.words = typed("find", HTMLInputElement);
    this.chosen = typed("tests", HTMLSelectElement);
    for (const rule of new Set(this.tests.map((test) => test.rule))) {
      this.rule.append(Object.assign(html("option", `${rule} ${rules[rule]}`), { value: rule }));
    }
    this.rule.onchange = this.words.oninput = () => this.fill();
    onSubmit("pick-test", () => this.chosen.value && send("test", this.chosen.value));
    this.fill();
  }

  fill() {
    const words = this.words.value.toLowerCase().split(" ");
    const fitting = this.tests.filter(({ rule, title }) => rule === this.rule.value && words.every((word) => title.toLowerCase().includes(word)));
    byId("tests").replaceChildren(...fitting.map(({ title, number }) => Object.assign(html("option", title), { value: number })));
  }

  /** @param {number} number */
  play(number) {
    [this.rule.value, this.words.value] = [this.tests[number].rule, ""];
    this.fill();
    this.chosen.value = String(number);
    send("test", String(number));
  }
}
