// The model file as text, beside the drawing. It is saved as it is typed.
import { h, patchOnChange } from "../dom.js";
import { type } from "./file.js";
import { app, messages, painters, transitionsOf } from "./state.js";

const MOST_NUMBERED_LINES = 5000;
const area = h("textarea", { "aria-label": "The model file", spellcheck: "false", wrap: "off" });
const gutter = h("div", { class: "gutter", "aria-hidden": "true" });
let shownLine = 0;
let shownFile = "";

/** @param {number} line */
function scrollTo(line) {
  area.scrollTop = (line - 1) * parseFloat(getComputedStyle(area).lineHeight) - area.clientHeight / 3;
}

/** Put the cursor on a line. @param {number} line */
export function showLine(line) {
  const start = area.value.split("\n", line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  area.focus();
  area.setSelectionRange(start, start);
  scrollTo(line);
}

function paint() {
  const text = app.draft ?? app.saved.text;
  if (area.value !== text) {
    const { selectionStart, scrollTop } = area;
    Object.assign(area, { value: text, selectionStart, selectionEnd: selectionStart, scrollTop });
  }
  if (shownFile !== app.saved.file) area.scrollTop = 0;
  shownFile = app.saved.file;
  area.readOnly = Boolean(app.trouble);
  const states = app.saved.outline.states.filter(({ name }) => name === app.selection.state);
  const chosen = [...states, ...transitionsOf(app.selection)];
  /** @type {Map<number | null | undefined, string>} */
  const marks = new Map(chosen.map(({ lines }) => [lines[0], "selected"]));
  for (const { line, kind } of messages().reverse()) marks.set(line, kind);
  const lines = text.split("\n", MOST_NUMBERED_LINES);
  const numbers = () => lines.map((_, n) => h("div", { class: marks.get(n + 1) }, String(n + 1)));
  patchOnChange(gutter, [lines.length, ...marks], numbers);
  const line = chosen.at(0)?.lines[0] ?? 0;
  if (line && line !== shownLine && document.activeElement !== area) scrollTo(line);
  shownLine = line;
}

export function textPanel() {
  painters.push(paint);
  area.addEventListener("input", () => type(area.value));
  area.addEventListener("scroll", () => (gutter.scrollTop = area.scrollTop));
  return h("section", { class: "text" }, gutter, area);
}
