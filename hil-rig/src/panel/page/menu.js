// What a click on the board offers. Each choice is a step of a script.

import { byId, html, moveFocus, say } from "./dom.js";
import { askHolder } from "./holder.js";
import { send } from "./link.js";

/** @typedef {[words: string, step: string]} Choice `@` in a step stands for the name. */

/** @type {Choice[]} */
const BLOCKS = [["Block", "block @"], ["Unblock", "unblock @"]];
/** @type {Choice[]} */
const BY_HAND = [["Throw normal by hand", "hand @ normal"], ["Throw reverse by hand", "hand @ reverse"]];
/** @type {Choice[]} */
const DOOR = [["Open the lock's door", "unlock @"], ["Shut the lock's door", "relock @"]];
/** @type {Record<string, string>} */
const CONTROLS = { clear: "Clear", stop: "Cancel", callon: "Call on", fleet: "Fleet" };

/** @type {Record<string, Choice[]>} */
const CHOICES = {
  track: [
    ["Shunt", "shunt @"],
    ["Take the shunt off", "unshunt @"],
    ...BLOCKS,
  ],
  power: [
    ["Throw normal", "switch @ normal"],
    ["Throw reverse", "switch @ reverse"],
    ...BLOCKS,
    ["Obstruct normal", "obstruct @ normal"],
    ["Obstruct reverse", "obstruct @ reverse"],
    ["Take the gauge out", "unobstruct @"],
  ],
  operator: [["Give the release", "switch @ reverse"], ["Take it back", "switch @ normal"], ...DOOR, ...BY_HAND, ...BLOCKS],
  locked: [...DOOR, ...BY_HAND, ...BLOCKS],
  hand: BY_HAND,
  detector: [["Trip", "trip @"], ["Reset", "reset @"]],
  train: [
    ["Hold", "train @ hold"],
    ["Go", "train @ go"],
    ["Reverse", "train @ reverse"],
    ["Miss the next Stop signal", "train @ overrun"],
    ["Shunt poorly", "train @ poor 4s"],
    ["Take off", "train @ remove"],
  ],
};

export class Menu {
  /**
   * @param {import("./link.js").Plan} plan
   * @param {(names: string[]) => void} markExits
   * @param {(relay: number) => void} showCircuit
   * @param {(test: number) => void} play
   */
  constructor(plan, markExits, showCircuit, play) {
    this.play = play;
    this.showCircuit = showCircuit;
    this.plan = plan;
    this.markExits = markExits;
    /** @type {import("./link.js").Route[]} Those of the entrance that was chosen. */
    this.offered = [];
    /** @type {Set<string>} */
    this.trainNames = new Set();
    /** @type {string[]} Who has an authority in effect. */
    this.holders = [];
    /** Whether the board is the plant as it is, and so takes controls. */
    this.isLive = true;
    /** @type {Element | null} What had the focus before the menu took it. */
    this.opener = null;
    document.addEventListener("keydown", (event) => {
      if (event.key !== "Escape") return;
      this.offer([]);
      this.close();
    });
    byId("menu").onclick = () => this.close();
    byId("menu").onkeydown = (event) => moveFocus(event, [...byId("menu").querySelectorAll("button")]);
  }

  /** @param {boolean} isLive */
  setLive(isLive) {
    if (this.isLive && !isLive) {
      this.offer([]);
      this.close();
    }
    this.isLive = isLive;
  }

  close() {
    const hadFocus = byId("menu").contains(document.activeElement);
    byId("menu").hidden = true;
    if (hadFocus && this.opener instanceof SVGElement) this.opener.focus();
  }

  /** @param {import("./link.js").Route[]} routes */
  offer(routes) {
    this.offered = routes;
    this.markExits(routes.map((route) => route.exit));
  }

  /**
   * @param {string} kind
   * @param {string} name
   * @returns {Choice[]}
   */
  choices(kind, name) {
    if (kind === "edge") {
      let number = 1;
      while (this.trainNames.has(`T${number}`)) number += 1;
      return [["Run a train from here", `train T${number} enter @`]];
    }
    if (kind !== "signal") return CHOICES[kind === "switch" ? this.plan.levers[name] : kind] ?? [];
    /** @type {Choice[]} */
    const controls = this.plan.signals[name].map((verb) => [CONTROLS[verb], `${verb} @`]);
    return [...controls, ...BLOCKS];
  }

  /**
   * @param {string} kind Empty, for a click on nothing.
   * @param {string} name
   * @param {DOMRect} near
   */
  pick(kind, name, near) {
    const menu = byId("menu");
    /** @param {import("./link.js").Route} route */
    const turnouts = (route) => route.name.split(" ").filter((lever) => lever.endsWith("R")).length;
    const ends = ["signal", "edge", "bumper"].includes(kind) ? this.offered.filter((route) => route.exit === name) : [];
    const [straightest] = ends.sort((a, b) => turnouts(a) - turnouts(b));
    this.offer([]);
    menu.hidden = Boolean(straightest) || !kind;
    if (straightest) send("route", straightest.name);
    if (menu.hidden) return;
    this.opener = document.activeElement;

    const choices = this.isLive ? this.choices(kind, name) : [];
    const buttons = choices.map(([words, step]) => html("button", words, () => send("act", step.replace("@", name))));
    if (kind === "track" && this.isLive) {
      buttons.push(html("button", "Foul time…", () => askHolder("foul-time", name)), html("button", "Out of service…", () => askHolder("out-of-service", name)));
      buttons.push(...this.holders.map((holder) => html("button", `Report ${holder} clear`, () => send("act", `report-clear "${holder}"`))));
    }
    if (!this.isLive) say("This is not the plant as it is, so it takes no controls.");
    const routes = kind === "signal" && this.isLive ? this.plan.routes.filter((route) => route.entrance === name) : [];
    if (routes.length > 0) {
      buttons.unshift(html("button", "Set a route to…", () => {
        this.offer(routes);
        say(`Click an exit for ${name}: they have dashed outlines.`);
      }));
    }
    const { circuits = [], tests = [] } = this.plan.elements[name] ?? {};
    /** @type {[string, HTMLElement[]][]} */
    const lists = [
      ["Circuits…", circuits.map((relay) => html("button", this.plan.relays[relay], () => this.showCircuit(relay)))],
      ["Tests…", (this.isLive ? tests : []).map((test) => html("button", this.plan.tests[test], () => this.play(test)))],
    ];
    for (const [words, members] of lists.filter(([, members]) => members.length > 0)) {
      const button = html("button", words, () => this.open(name, members, near));
      button.addEventListener("click", (event) => event.stopPropagation());
      buttons.push(button);
    }
    this.open(name, buttons, near);
  }

  /**
   * @param {string} name
   * @param {HTMLElement[]} buttons
   * @param {DOMRect} near
   */
  open(name, buttons, near) {
    const menu = byId("menu");
    menu.replaceChildren(html("b", name), ...buttons);
    buttons[0]?.focus({ preventScroll: true });
    const board = byId("board").getBoundingClientRect();
    menu.style.left = `${Math.min(near.right - board.left + 6, board.width - menu.offsetWidth)}px`;
    menu.style.top = `${Math.max(0, Math.min(near.top - board.top, board.height - menu.offsetHeight))}px`;
  }
}
