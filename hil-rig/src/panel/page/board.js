// The model board: the diagram, its state, and pan and zoom.

import { neighbour } from "./arrows.js";
import { byId, html, setText, svg } from "./dom.js";

/** A drag of fewer pixels is a click. */
const SLOP = 4;
/** A small plan is not blown up past this. */
const MOST_FIT = 1.9;
/** At this scale the text is 11 px high. */
const LEGIBLE = 11 / 12;
const MARGIN = 60;

export class ModelBoard {
  /**
   * @param {string} drawing
   * @param {(kind: string, name: string, near: DOMRect) => void} onPick
   */
  constructor(drawing, onPick) {
    const root = new DOMParser().parseFromString(drawing, "image/svg+xml").documentElement;
    if (!(root instanceof SVGSVGElement)) throw new Error("the diagram cannot be read");
    byId("board").replaceChildren(root);
    root.setAttribute("role", "group");
    this.root = root;
    this.whole = DOMRect.fromRect(root.viewBox.baseVal);
    this.rails = [...root.querySelectorAll(".rail")];
    this.labels = [...root.querySelectorAll(".label")].filter((label) => label instanceof SVGGElement);
    this.trains = root.appendChild(svg("g", {}));
    for (const label of this.labels) {
      label.prepend(svg("title", {}));
      label.setAttribute("role", "button");
    }
    this.stopTabAt(this.labels[0]);
    this.fit();
    this.listen(onPick);
  }

  /**
   * The whole board is one stop of the Tab key.
   * @param {EventTarget | null} chosen
   */
  stopTabAt(chosen) {
    for (const label of this.labels) label.setAttribute("tabindex", label === chosen ? "0" : "-1");
  }

  /**
   * Marks where to stand and what to watch, and brings them into view.
   * @param {string[]} stand
   * @param {string[]} watch
   */
  point(stand, watch) {
    for (const part of [...this.labels, ...this.rails]) {
      // An end of a crossover has its lever's name too.
      const names = [part.getAttribute("data-name"), part.getAttribute("data-track"), part.querySelector(":scope > text")?.firstChild?.textContent];
      part.classList.toggle("stand", stand.some((name) => names.includes(name)));
      part.classList.toggle("watch", watch.some((name) => names.includes(name)));
    }
    const marked = this.root.querySelector(".label.stand") ? ".label.stand" : ".label.watch";
    const boxes = [...this.root.querySelectorAll(marked)].filter((it) => it instanceof SVGGElement).map((it) => it.getBBox());
    const { clientWidth, clientHeight } = this.root;
    this.fit();
    if (boxes.length === 0 || (this.whole.width <= clientWidth && this.whole.height <= clientHeight)) return;
    const [left, top] = [Math.min(...boxes.map((box) => box.x)), Math.min(...boxes.map((box) => box.y))];
    const [right, bottom] = [Math.max(...boxes.map((box) => box.x + box.width)), Math.max(...boxes.map((box) => box.y + box.height))];
    const [width, height] = [Math.max(clientWidth, right - left + MARGIN), Math.max(clientHeight, bottom - top + MARGIN)];
    this.root.setAttribute("viewBox", `${(left + right - width) / 2} ${(top + bottom - height) / 2} ${width} ${height}`);
  }

  /** @param {SVGGElement} label */
  goTo(label) {
    label.focus({ preventScroll: true });
    this.bringIntoView(label);
  }

  /** @param {SVGGElement} label */
  bringIntoView(label) {
    const [{ x, y, width, height }, view] = [label.getBBox(), this.root.viewBox.baseVal];
    const [wide, high] = [Math.min(MARGIN, view.width / 4), Math.min(MARGIN, view.height / 4)];
    view.x = Math.min(Math.max(view.x, x + width + wide - view.width), x - wide);
    view.y = Math.min(Math.max(view.y, y + height + high - view.height), y - high);
  }

  /** The name that each label shows. An end of a crossover has its own, and an edge may have its neighbour's. */
  names() {
    return this.labels.map((label) => label.querySelector(":scope > text")?.firstChild?.textContent ?? "");
  }

  /**
   * Goes to the label that has this name, or else to the first whose name starts so. Returns whether there is one.
   * @param {string} text
   */
  seek(text) {
    const [sought, names] = [text.trim().toLowerCase(), this.names().map((name) => name.toLowerCase())];
    const label = this.labels[names.indexOf(sought)] ?? this.labels[names.findIndex((name) => name.startsWith(sought))];
    if (label) this.goTo(label);
    return Boolean(label);
  }

  /** @param {number} [least] The smallest scale. */
  fit(least = LEGIBLE) {
    const { x, y, width, height } = this.whole;
    const { clientWidth, clientHeight } = this.root;
    if (clientWidth === 0) return;
    const scale = Math.max(least, Math.min(clientWidth / width, clientHeight / height, MOST_FIT));
    const [wide, high] = [clientWidth / scale, clientHeight / scale];
    // What is too large to be seen whole is seen from its start.
    this.root.setAttribute("viewBox", `${x - Math.max(0, wide - width) / 2} ${y - Math.max(0, high - height) / 2} ${wide} ${high}`);
  }

  /**
   * @param {number} times
   * @param {{ x: number, y: number }} [about] In the diagram's own units.
   */
  zoom(times, about) {
    const view = this.root.viewBox.baseVal;
    const { x, y } = about ?? { x: view.x + view.width / 2, y: view.y + view.height / 2 };
    view.x = x - (x - view.x) / times;
    view.y = y - (y - view.y) / times;
    view.width /= times;
    view.height /= times;
  }

  /** @param {(kind: string, name: string, near: DOMRect) => void} onPick */
  listen(onPick) {
    const root = this.root;
    /** @param {MouseEvent} event */
    const where = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(root.getScreenCTM()?.inverse());
    /** @param {Event} event */
    const pick = (event) => {
      const hit = event.target instanceof Element ? event.target.closest("[data-name], [data-track]") : null;
      const name = hit?.getAttribute("data-name") ?? hit?.getAttribute("data-track") ?? "";
      const near = event instanceof MouseEvent ? new DOMRect(event.clientX, event.clientY) : hit?.getBoundingClientRect();
      onPick(hit ? (hit.getAttribute("data-kind") ?? "track") : "", name, near ?? new DOMRect());
    };
    let grabbed = new DOMPoint();
    let dragged = 0;
    root.addEventListener("pointerdown", (event) => {
      [grabbed, dragged] = [where(event), 0];
    });
    root.addEventListener("pointermove", (event) => {
      if (!event.buttons) return;
      const now = where(event);
      dragged += Math.hypot(event.movementX, event.movementY);
      root.viewBox.baseVal.x += grabbed.x - now.x;
      root.viewBox.baseVal.y += grabbed.y - now.y;
    });
    root.addEventListener("pointerup", (event) => dragged < SLOP && pick(event));
    for (const label of this.labels) {
      label.addEventListener("focus", () => {
        this.stopTabAt(label);
        // A click has its label in view, and the board must not move under the pointer.
        if (label.matches(":focus-visible")) this.bringIntoView(label);
      });
    }
    root.addEventListener("keydown", (event) => {
      const from = this.labels.find((label) => label === document.activeElement);
      if (from && event.key.startsWith("Arrow")) {
        event.preventDefault();
        this.goTo(neighbour(event.key, from, this.labels) ?? from);
      }
      if (event.key !== "Enter" && event.key !== " ") return;
      // The key must not go on to press the menu's first button.
      event.preventDefault();
      pick(event);
    });
    root.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15, where(event));
    });
  }

  /** @param {string[]} names */
  markExits(names) {
    for (const label of this.labels) {
      const canEnd = ["signal", "edge", "bumper"].includes(label.getAttribute("data-kind") ?? "");
      label.classList.toggle("exit", canEnd && names.includes(label.getAttribute("data-name") ?? ""));
    }
  }

  /** @param {import("./link.js").Board | null} board With none, nothing is known. */
  show(board) {
    this.rails.forEach((rail, at) => rail.setAttribute("data-state", board?.rails[at] ?? "unknown"));
    this.labels.forEach((label, at) => {
      const state = board?.labels[at];
      const request = label.getAttribute("data-kind") === "signal" ? board?.requests[label.getAttribute("data-name") ?? ""] : undefined;
      const waits = request === undefined ? "" : `; its request${request ? ` for ${request}` : ""} is waiting`;
      setText(label.querySelector(".note"), state?.note || (waits && " …"));
      setText(label.querySelector("title"), (state?.title ?? "") + waits);
      label.classList.toggle("waiting", Boolean(waits));
      label.classList.toggle("alarm", state?.alarm ?? false);
      if (state) label.classList.toggle("blocked", state.blocked);
      label.querySelectorAll(".head").forEach((head, number) => {
        head.setAttribute("data-colour", state?.heads[number] ?? "");
        setText(head.querySelector("text"), state?.heads[number].slice(-1) ?? "");
      });
    });
    this.trains.replaceChildren(...(board?.trains ?? []).map(tag));
    const waiting = Object.values(board?.requests ?? {}).filter(Boolean).map((route) => `Route ${route} is waiting`);
    byId("notices").replaceChildren(...[...(board?.notices ?? []), ...waiting].map((text) => html("li", text)));
  }
}

/** @param {import("./link.js").Train} train */
function tag({ name, at: [x, y], mph, runs_right }) {
  const text = runs_right ? `${name} ${mph} ▶` : `◀ ${name} ${mph}`;
  const width = text.length * 6.2 + 6;
  const left = runs_right ? x - width : x;
  return svg(
    "g",
    { class: "train", "data-kind": "train", "data-name": name },
    svg("rect", { x: left, y: y - 7, width, height: 14, rx: 3 }),
    svg("text", { x: left + 3, y: y + 3.5 }, text),
  );
}
