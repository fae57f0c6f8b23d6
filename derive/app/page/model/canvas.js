// The surface on which the graph is drawn: its view, and what the mouse and the keys do there.
import { focusOn, h, patch, patchOnChange, svg } from "../dom.js";
import { addState, addTransition, deleteSelection, moveState } from "./changes.js";
import { showOpenDialog } from "./dialogs.js";
import { drawnArrow, drawnState, preview, UNITS } from "./drawing.js";
import { bounds, isFree, positionAt, SNAP } from "./geometry.js";
import { app, isBlank, jobs, messages, painters, redraw, select } from "./state.js";

/** @typedef {import("./state.js").Point} Point */

const DRAG_PIXELS = 5; // A press that moves less is a click.
const MARGIN_PIXELS = 34;
/** @type {Record<string, Point | undefined>} */
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const AS_TEXT = {
  rules: "Rules make this graph. Edit them in the text.",
  large: "This graph is too large to draw. Edit it in the text.",
  unreadable: "The text cannot be read at the moment. Mend it, or undo.",
};

const graph = svg("g");
const surface = svg("svg", { tabindex: 0, role: "application", "aria-label": "The state graph" }, graph);
const overlay = h("div", { class: "overlay" });
const view = { x: 120, y: 120, zoom: 1 };
/** @type {{x: number, y: number, on: import("./state.js").Selection, hasMoved: boolean} | null} */
let press = null;
/** An arrow or a move that is under way. @type {{from: string, target: string | Point} | null} */
let pending = null;

const isEditable = () => app.saved.outline.form === "listed";
const naturalZoom = () => parseFloat(getComputedStyle(surface).fontSize) / 13;

/** @param {EventTarget | null} target @returns {import("./state.js").Selection} */
function itemAt(target) {
  const item = target instanceof Element ? target.closest(".state, .arrow") : null;
  return item instanceof SVGElement ? { ...item.dataset } : {};
}

/** @param {MouseEvent} event */
function positionOf({ clientX, clientY }) {
  const { left, top } = surface.getBoundingClientRect();
  return positionAt([(clientX - left - view.x) / view.zoom / UNITS, (clientY - top - view.y) / view.zoom / UNITS]);
}

function fit() {
  const { width, height } = surface.getBoundingClientRect();
  if (!app.sketch.states.length) return Object.assign(view, { x: 120, y: 120, zoom: naturalZoom() });
  const [left, top, right, bottom] = bounds().map((length) => length * UNITS);
  const room = Math.min((width - MARGIN_PIXELS) / (right - left), (height - 3 * MARGIN_PIXELS) / (bottom - top));
  const zoom = Math.max(0.1, Math.min(room, 1.3 * naturalZoom()));
  const [x, y] = [(width - zoom * (left + right)) / 2, (height - MARGIN_PIXELS - zoom * (top + bottom)) / 2];
  return Object.assign(view, { zoom, x, y });
}

export function refit() {
  app.isFitted = false;
  redraw();
}

/** @param {number} factor @param {number} x @param {number} y the pixel that stays where it is */
function zoomBy(factor, x = surface.clientWidth / 2, y = surface.clientHeight / 2) {
  const zoom = Math.min(4, Math.max(0.1, view.zoom * factor));
  Object.assign(view, { zoom, x: x - ((x - view.x) * zoom) / view.zoom, y: y - ((y - view.y) * zoom) / view.zoom });
  redraw();
}

surface.addEventListener("wheel", (event) => {
  event.preventDefault();
  const { left, top } = surface.getBoundingClientRect();
  zoomBy(Math.exp(-event.deltaY / 800), event.clientX - left, event.clientY - top);
}, { passive: false });

surface.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  press = { x: event.clientX, y: event.clientY, on: itemAt(event.target), hasMoved: false };
  surface.setPointerCapture(event.pointerId);
});

surface.addEventListener("pointermove", (event) => {
  if (!press) return;
  const [across, down] = [event.clientX - press.x, event.clientY - press.y];
  if (!press.hasMoved && Math.hypot(across, down) < DRAG_PIXELS) return;
  Object.assign(press, { x: event.clientX, y: event.clientY, hasMoved: true });
  if (press.on.state && isEditable()) {
    const over = itemAt(document.elementFromPoint(event.clientX, event.clientY)).state;
    pending = { from: press.on.state, target: over && over !== press.on.state ? over : positionOf(event) };
  } else Object.assign(view, { x: view.x + across, y: view.y + down });
  redraw();
});

surface.addEventListener("pointerup", (event) => {
  const isClickOnNothing = press && !press.hasMoved && !press.on.state && !press.on.from;
  if (pending && press?.on.state && !press.hasMoved) pending.target = press.on.state;
  press = null;
  if (pending) finishPending();
  else if (isClickOnNothing && isEditable()) addState(positionOf(event));
});

surface.addEventListener("pointercancel", () => {
  press = pending = null;
  redraw();
});

surface.addEventListener("focusin", (event) => {
  const item = itemAt(event.target);
  if (pending && item.state) pending.target = item.state;
  if (item.state || item.from) select(item);
});

function finishPending() {
  if (typeof pending?.target === "string") addTransition(pending.from, pending.target);
  else if (pending) moveState(pending.from, pending.target);
  pending = null;
  redraw();
}

/** Add a state in the first free place to the right of the selected one, or of the last. */
function addBeside() {
  const beside = app.sketch.states.find(({ name }) => name === app.selection.state) ?? app.sketch.states.at(-1);
  let [x, y] = beside?.position ?? [0, 0];
  while (!isFree([x, y])) x += 1;
  addState([x, y]);
  refit();
  queueMicrotask(() => focusOn(".state.selected"));
}

surface.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || !isEditable()) return;
  const state = app.sketch.states.find(({ name }) => name === app.selection.state);
  const [key, direction] = [event.key.toLowerCase(), DIRECTIONS[event.key]];
  if (direction && state) {
    moveState(state.name, [state.position[0] + SNAP * direction[0], state.position[1] + SNAP * direction[1]]);
  } else if (key === "n") addBeside();
  else if (key === "a" && state) pending = { from: state.name, target: state.name };
  else if (key === "enter" && pending) finishPending();
  else if (key === "enter") focusOn(".selection input");
  else if (key === "delete" || key === "backspace") {
    surface.focus();
    deleteSelection();
  } else if (key === "escape") {
    press = pending = null;
    surface.focus();
    select({});
  } else return;
  event.preventDefault();
  redraw();
});

function hint() {
  const { form } = app.saved.outline;
  if (jobs.sketch.problems.length) return jobs.sketch.problems[0].message;
  if (form !== "listed") return AS_TEXT[form];
  if (pending && !press) return "Go to the arrow's end with Tab or Shift+Tab, and press Enter.";
  return "Click to add a state. Drag one onto another for an arrow, or elsewhere to move it.";
}

function paint() {
  if (!app.isFitted && (app.sketch.states.length || isBlank()) && surface.clientWidth) {
    fit();
    app.isFitted = true;
  }
  const transform = `translate(${view.x} ${view.y}) scale(${view.zoom})`;
  graph.setAttribute("transform", transform);
  graph.style.display = jobs.sketch.problems.length ? "none" : "";
  const { states, transitions, initial } = app.saved.outline;
  patchOnChange(graph, [app.sketch, app.selection, app.lit, messages(), pending, states, transitions, initial], () => [
    svg("g", { key: "states" }, app.sketch.states.map(drawnState)),
    svg("g", { key: "arrows" }, app.sketch.arrows.map(drawnArrow)),
    pending && preview(pending.from, pending.target),
  ]);
  const welcome = h(
    "div",
    { key: "welcome", class: "welcome" },
    h("h1", {}, "Click anywhere to draw the first state"),
    h("p", {}, "Or start from an example, a model file or a paper."),
    h("button", { onclick: showOpenDialog }, "Open…"),
  );
  const zoom = h(
    "div",
    { class: "row" },
    h("button", { class: "quiet", "aria-label": "Zoom out", onclick: () => zoomBy(0.8) }, "−"),
    h("button", { class: "quiet", "aria-label": "Zoom in", onclick: () => zoomBy(1.25) }, "+"),
    h("button", { class: "quiet", onclick: refit }, "Fit"),
  );
  const footer = h("footer", {}, h("span", { class: "hint" }, hint()), zoom);
  patch(overlay, isBlank() && !app.sketch.states.length && welcome, footer);
}

export function canvasPanel() {
  painters.push(paint);
  new ResizeObserver(refit).observe(surface);
  return h("section", { class: "canvas" }, surface, overlay);
}
