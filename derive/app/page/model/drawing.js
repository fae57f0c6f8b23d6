// The states and arrows as SVG, in the shapes of the printed diagram.
import { classes, svg } from "../dom.js";
import { centreOf, HALF, plainCurve, pointAt } from "./geometry.js";
import { app, messagesOn, transitionsOf } from "./state.js";

/** @typedef {import("./state.js").Point} Point */

export const UNITS = 50; // Of the SVG in a centimetre, since browsers set tiny fonts badly.
const [WIDE, HIGH] = HALF.map((half) => half * UNITS);
const START_MARK = `M${2 - WIDE} ${2 - HIGH}l-12 -3l9 -9Z`;
const SHIFTS = { base: 0, sub: 4, super: -6 };
const LONGEST_NAME = 11;
const LONGEST_CAPTION = 15;
const KIND_WORDS = { up: "up", failed: "failed", out: "out of service", instant: "instant", unset: "not set" };

/** @param {Point} point */
const inUnits = (point) => point.map((length) => (length * UNITS).toFixed(1)).join(" ");
/** @param {Point} point */
const placedAt = (point) => `translate(${inUnits(point)}) scale(${app.sketch.scale})`;
/** @param {string} text @param {number} most */
const cut = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

/** @param {import("./state.js").Run[]} runs */
function spans(runs) {
  return runs.map(([text, isItalic, level], n) => {
    const dy = SHIFTS[level] - (n ? SHIFTS[runs[n - 1][2]] : 0);
    return svg("tspan", { class: classes({ italic: isItalic, script: level !== "base" }), dy }, text);
  });
}

/** @param {ReturnType<typeof messagesOn>} messages @param {number} x @param {number} y */
function badge(messages, x, y) {
  const words = svg("title", {}, messages.map(({ message }) => message).join("\n"));
  const mark = [words, svg("circle", { r: 8 }), svg("text", { y: 4 }, "!")];
  return messages.length > 0 && svg("g", { class: "badge", transform: `translate(${x} ${y})` }, mark);
}

/** @param {string} kind */
function outlineOf(kind) {
  const corner = kind === "up" || kind === "unset" ? 21 : 3;
  if (kind === "instant") return svg("path", { class: "shape", d: `M${-WIDE} 0L0 ${-HIGH}L${WIDE} 0L0 ${HIGH}Z` });
  return svg("rect", { class: "shape", x: -WIDE, y: -HIGH, width: 2 * WIDE, height: 2 * HIGH, rx: corner });
}

/** @param {import("./state.js").DrawnState} state */
export function drawnState({ name, caption, kind, position }) {
  const messages = messagesOn(app.saved.outline.states.filter((state) => state.name === name));
  const number = /^S_?(\d+)$/.exec(name)?.[1];
  const title = number ? spans([["S", true, "base"], [number, false, "sub"]]) : cut(name, LONGEST_NAME);
  const marks = classes({ selected: app.selection.state === name, lit: app.lit.includes(name) });
  return svg(
    "g",
    {
      key: name,
      class: `state ${kind} ${marks} ${messages[0]?.kind ?? ""}`,
      transform: placedAt(pointAt(position)),
      tabindex: 0,
      role: "button",
      "aria-label": `State ${name}, ${KIND_WORDS[kind]}`,
      "data-state": name,
    },
    svg("title", {}, caption ? `${name}: ${caption}` : name),
    app.saved.outline.initial.includes(name) && svg("path", { class: "start", d: START_MARK }),
    outlineOf(kind),
    svg("text", { class: number ? "name" : "name word", y: caption ? -3 : 5 }, title),
    caption && svg("text", { class: "caption", y: 15 }, cut(caption, LONGEST_CAPTION)),
    badge(messages, WIDE - 4, 4 - HIGH),
  );
}

/** @param {Point[]} points */
function curveWithHead([start, first, second, end]) {
  const d = `M${inUnits(start)}C${[first, second, end].map(inUnits).join(" ")}`;
  const degrees = (Math.atan2(end[1] - second[1], end[0] - second[0]) * 180) / Math.PI;
  return [
    svg("path", { class: "reach", d }),
    svg("path", { class: "line", d }),
    svg("path", { class: "head", d: "M1 0l-11 -4l3 4l-3 4Z", transform: `${placedAt(end)} rotate(${degrees})` }),
  ];
}

/** Whether the arrow is a step of the lit symbol. The states passed on the way may be visited in any order.
 * @param {string} from @param {string} to */
function isLit(from, to) {
  const via = app.lit.slice(1, -1);
  const isStep = app.lit.some((name, n) => name === from && app.lit[n + 1] === to);
  return isStep || (via.includes(from) && via.includes(to));
}

/** @param {import("./state.js").DrawnArrow} arrow */
export function drawnArrow({ from, to, label, points }) {
  const hasReturn = app.sketch.arrows.some((other) => other.from === to && other.to === from);
  const curve = points ?? plainCurve(centreOf(from), centreOf(to), hasReturn ? 0.45 : 0);
  const messages = messagesOn(transitionsOf({ from, to }));
  const width = 6 + label.reduce((sum, [text, , level]) => sum + text.length * (level === "base" ? 7 : 5), 0);
  const marks = classes({ selected: app.selection.from === from && app.selection.to === to, lit: isLit(from, to) });
  return svg(
    "g",
    {
      key: JSON.stringify([from, to]),
      class: `arrow ${marks} ${messages[0]?.kind ?? ""}`,
      tabindex: 0,
      role: "button",
      "aria-label": `Arrow from ${from} to ${to}`,
      "data-from": from,
      "data-to": to,
    },
    curveWithHead(curve),
    svg(
      "g",
      { class: "label", transform: placedAt(curve[4]) },
      svg("rect", { x: -width / 2, y: -9, width, height: 18, rx: 6 }),
      svg("text", { y: 4 }, spans(label)),
      badge(messages, width / 2 + 6, -10),
    ),
  );
}

/** What a drag from a state would do if it ended now: join it to another, or move it.
 * @param {string} from @param {string | Point} target a state, or a position */
export function preview(from, target) {
  const end = typeof target === "string" ? centreOf(target) : pointAt(target);
  const [, line, head] = curveWithHead(plainCurve(centreOf(from), end, 0));
  if (typeof target === "string") return svg("g", { key: "join", class: "preview joins" }, line, head);
  return svg("g", { key: "move", class: "preview" }, line, svg("g", { transform: placedAt(end) }, outlineOf("up")));
}
