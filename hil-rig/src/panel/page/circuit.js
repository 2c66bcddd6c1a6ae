// Draws a relay's circuit as contacts, and keeps it live.

import { byId, html, onSubmit, say, svg, typed } from "./dom.js";
import { ask, reason } from "./link.js";

/**
 * @typedef {{ relay: number, front: boolean } | { series: Part[] } | { parallel: Part[] }} Part
 * @typedef {{ node: Element, width: number, height: number }} Drawn Its wire runs along y = 0.
 */

const ROW = 36;
const CHARACTER = 6.7;
/** Between a branch and the wire that joins it to the next. */
const LEAD = 8;
const SCROLL_BAR = 16;

/**
 * @param {Element} node
 * @param {number} x
 * @param {number} y
 */
const moved = (node, x, y) => svg("g", { transform: `translate(${x} ${y})` }, node);

export class Circuit {
  /** @param {string[]} names */
  constructor(names) {
    this.names = names;
    /** @type {number[]} The relays that were followed to this one. */
    this.trail = [];
    byId("relays").replaceChildren(...[...new Set(names)].map((name) => html("option", name)));
    onSubmit("pick-relay", () => {
      const name = typed("relay", HTMLInputElement).value.trim().toUpperCase();
      // A program's own bit comes after the relay of the same name.
      const relay = names.map((it) => it.toUpperCase()).lastIndexOf(name);
      if (relay < 0) say(`There is no relay ${name}.`);
      else this.follow(relay);
    });
    byId("last-relay").onclick = () => this.trail.length > 1 && this.follow(this.trail.splice(-2)[0]);
  }

  /** @param {number} relay */
  follow(relay) {
    this.trail.push(relay);
    typed("relay", HTMLInputElement).value = this.names[relay];
    ask(`circuit/${relay}`)
      .then(async (response) => this.draw(await response.json()))
      .catch((error) => say(reason(error)));
  }

  /** @param {{ relay: number, about: string, part: Part | null }} circuit */
  draw({ relay, about, part }) {
    const half = (this.names[relay].length * CHARACTER) / 2 + 12;
    const { node, width, height } = this.part(part ?? { series: [] }, byId("circuit").clientWidth - half * 2 - 4 - SCROLL_BAR);
    const coil = svg(
      "g",
      { "data-relay": relay, "data-front": "1" },
      svg("path", { d: `M0 0H${half - 8}` }),
      svg("circle", { cx: half, cy: 0, r: 8 }),
      svg("path", { class: "bridge", d: `M${half} 4v-8m-3 3l3-3l3 3` }),
      svg("text", { x: half, y: -12 }, this.names[relay]),
    );
    const [across, down] = [width + half * 2 + 4, height + 4];
    const drawing = svg("svg", { width: across, viewBox: `0 0 ${across} ${down}` }, moved(node, 2, 26), moved(coil, width + 2, 26));
    byId("circuit").replaceChildren(drawing, html("p", about));
  }

  /**
   * A series that is too long for its room goes on in the next row, and then back up to its own.
   * @param {Drawn[]} members
   * @param {number} room
   * @returns {Drawn}
   */
  series(members, room) {
    const node = svg("g", {});
    let [x, y, width, height] = [0, 0, 0, ROW];
    for (const member of members) {
      if (x > LEAD && x + member.width + LEAD > room) {
        const next = height + LEAD;
        node.append(svg("path", { d: `M${x} ${y}V${next - ROW + LEAD}H${LEAD}V${next}` }));
        [x, y] = [LEAD, next];
      }
      node.append(moved(member.node, x, y));
      x += member.width;
      [width, height] = [Math.max(width, x), Math.max(height, y + member.height)];
    }
    if (y === 0) return { node, width, height };
    node.append(svg("path", { d: `M${x} ${y}H${width + LEAD}V0` }));
    return { node, width: width + LEAD, height };
  }

  /**
   * @param {Part} part
   * @param {number} room
   * @returns {Drawn}
   */
  part(part, room) {
    if ("relay" in part) return this.contact(part.relay, part.front);
    if ("series" in part) return this.series(part.series.map((it) => this.part(it, room - LEAD * 2)), room);
    const members = part.parallel.map((it) => this.part(it, room - LEAD * 2));
    const node = svg("g", {});
    const width = Math.max(0, ...members.map((it) => it.width)) + LEAD * 2;
    let height = 0;
    for (const member of members) {
      const wires = `M0 0V${height}h${LEAD}m${member.width} 0H${width}V0`;
      node.append(svg("path", { d: wires }), moved(member.node, LEAD, height));
      height += member.height;
    }
    return { node, width, height: Math.max(height, ROW) };
  }

  /**
   * A back contact has a stroke through it. One that is closed has a bar across its gap.
   * @param {number} relay
   * @param {boolean} front
   * @returns {Drawn}
   */
  contact(relay, front) {
    const width = this.names[relay].length * CHARACTER + 14;
    const x = width / 2;
    const node = svg(
      "g",
      { class: "contact", "data-relay": relay, "data-front": front ? "1" : "0" },
      svg("rect", { x: 0, y: -22, width, height: ROW - 4 }),
      svg("path", { d: `M0 0H${x - 6}m0-7v14m12-14v14m0-7H${width}${front ? "" : `M${x - 9} 8l18-16`}` }),
      svg("path", { class: "bridge", d: `M${x - 6} 0h12` }),
      svg("text", { x, y: -12 }, this.names[relay]),
    );
    node.addEventListener("click", () => this.follow(relay));
    return { node, width, height: ROW };
  }

  /** @param {string} relays `1` for each that is up. Empty, if that is not known. */
  show(relays) {
    for (const it of byId("circuit").querySelectorAll("[data-relay]")) {
      it.classList.toggle("closed", relays[Number(it.getAttribute("data-relay"))] === it.getAttribute("data-front"));
    }
  }
}
