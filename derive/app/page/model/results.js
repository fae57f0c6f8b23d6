// The numbers, the messages and the formulas, which follow each edit.
import { classes, focusOn, h, patch, patchOnChange } from "../dom.js";
import { choice } from "./fields.js";
import { plotSection, startPlot, stopPlot } from "./plot.js";
import { app, holds, isBlank, jobs, messages, painters, redraw, select, timersAcross, words } from "./state.js";
import { showLine } from "./text.js";

const LEVELS = [["1", "in transition probabilities"], ["2", "in rates, for any laws"], ["3", "in the parameters"]];
const PADDING_EMS = 3;
const POINTS_IN_EM = 8.4; // Of the printer's widths, with some room for a browser's wider fonts.
const SLIDER_MILLISECONDS = 100;
const PLOT_DELAY_MILLISECONDS = 120; // The formulas go first.
let sliderTimer = 0;
const [summary, plotBox, formulaHeading] = [h("section"), h("div"), h("div", { class: "heading" })];
const formulaBox = h("div", { onpointerover: light, onpointerleave: light });
const formulaSection = h("section", { hidden: true }, formulaHeading, formulaBox);
const details = h("div", { class: "details" }, plotBox, formulaSection);
const panel = h("aside", { class: "results", "aria-label": "Results" }, summary, details);

/** Compute anew. While a slider moves, the formulas stay as they are. */
export function startResults() {
  const isSliding = app.sliding.size > 0 && !app.outdated.formulas;
  const ems = panel.clientWidth / parseFloat(getComputedStyle(panel).fontSize) - PADDING_EMS;
  const room = Math.max(150, ems * POINTS_IN_EM);
  const { measure, level, sliding, saved } = app;
  app.outdated = { numbers: true, formulas: !isSliding };
  stopPlot();
  const asked = { file: saved.file, values: [...sliding], measure, level: isSliding ? 0 : level, room };
  jobs.results.start(asked, (part) => {
    Object.assign(app.found, part);
    if (part.measures && !part.measures.includes(app.measure)) app.measure = "mtsf";
    if (part.formulas) app.outdated.formulas = false;
    if (part.numbers) {
      app.outdated.numbers = false;
      setTimeout(() => app.outdated.numbers || startPlot(), isSliding ? 0 : PLOT_DELAY_MILLISECONDS);
    }
  });
}

/** Compute anew soon, but not so often that each result is outdated before it comes. */
export function followSliders() {
  sliderTimer ||= setTimeout(() => {
    sliderTimer = 0;
    startResults();
  }, SLIDER_MILLISECONDS);
}

/** @param {Partial<typeof app>} choices */
function choose(choices) {
  Object.assign(app, choices);
  app.outdated.formulas = true;
  startResults();
}

/** Where a problem is, in words, and how to go there: to its state, arrow or box, or else to its line.
 * @param {import("../server.js").Problem} problem @returns {[string, () => void]} */
function placeOf(problem) {
  /** The one entry on that line. @template {{lines: [number, number]}} Entry @param {Entry[]} entries */
  const only = (entries) => entries.filter((entry) => holds(entry, problem)).find((_, __, all) => all.length === 1);
  const { states, transitions, parameters, timers } = app.saved.outline;
  const [state, move, named] = [only(states), only(transitions), only([...parameters, ...timers])];
  const { from, to } = move ?? {};
  if (state) return [`${state.name}: `, () => select({ state: state.name })];
  if (from && to) return [`${from} → ${to}: `, () => select({ from, to })];
  if (named) return ["", () => focusOn(`.forms [data-name="${CSS.escape(named.name)}"] :is(input, select)`)];
  return [problem.line ? `Line ${problem.line}: ` : "", () => showLine(problem.line ?? 1)];
}

/** A note on each timer that starts afresh in mid-course. The drawing does not show it, and it may be an oversight. */
function restarts() {
  const { states, transitions } = app.saved.outline;
  return states.flatMap(({ name, fields }) => {
    const broken = transitions.filter(({ to }) => to === name).flatMap((move) => {
      const settled = [fields.continues, move.fields.timer, move.fields.restarts, move.fields.keeps].flatMap(words);
      return timersAcross(move).filter((timer) => !settled.includes(timer));
    });
    /** @param {string} timer */
    const text = (timer) => `${name}: ${timer} starts afresh here, unless you tick that it continues.`;
    const onclick = () => select({ state: name });
    return [...new Set(broken)].map((timer) => h("button", { key: text(timer), class: "message", onclick }, text(timer)));
  });
}

function messageList() {
  const buttons = messages().map((problem) => {
    const [place, onclick] = placeOf(problem);
    return h("button", { key: problem.message, class: `message ${problem.kind}`, onclick }, place + problem.message);
  });
  const remarks = jobs.results.remarks.map((text) => h("p", { class: "message" }, text));
  return h("div", { class: "messages" }, buttons, restarts(), remarks);
}

function numberRows() {
  return app.found.measures.map((name) => {
    const [, value = "–", error = ""] = app.found.numbers.find(([measure]) => measure === name) ?? [];
    const shown = value.replace(/^-/, "−").replace("inf", "∞");
    const onclick = () => choose({ measure: name });
    return h(
      "button",
      { key: name, "data-measure": name, "aria-pressed": String(name === app.measure), onclick },
      h("span", {}, name === "mtsf" ? "MTSF" : name),
      h("output", {}, shown, error && h("small", {}, ` ${error}`)),
    );
  });
}

/** Light the states and the arrows of the symbol under the pointer. @param {PointerEvent} event */
function light({ target, type }) {
  const symbol = type === "pointerover" && target instanceof Element ? target.closest("[data-path]") : null;
  const subscripts = symbol?.getAttribute("data-path")?.split("-") ?? [];
  const lit = subscripts.map((text) => app.found.states.find(([subscript]) => String(subscript) === text)?.[1] ?? "");
  if (lit.join() === app.lit.join()) return;
  app.lit = lit;
  redraw();
}

function formulas() {
  const line = (/** @type {string} */ mathml) => h("div", { mathml });
  const equations = app.found.formulas.map((lines) => h("div", { class: "equation" }, lines.map(line)));
  return equations.length ? equations : h("p", { class: "hint" }, app.found.heading);
}

function paint() {
  // Nothing from an earlier model may stay in view as if it were this one's.
  const isStopped = jobs.results.isCancelled || jobs.results.problems.length > 0;
  const hasNumbers = !isBlank() && !(isStopped && app.outdated.numbers);
  const style = classes({ numbers: true, outdated: app.outdated.numbers });
  if (!hasNumbers && jobs.plot.isRunning) jobs.plot.cancel();
  patch(
    summary,
    h("div", { class: "heading" }, h("h2", {}, "Results"), !isBlank() && jobs.results.status(startResults)),
    hasNumbers && h("div", { key: "numbers", class: style }, numberRows()),
    isBlank() && h("p", { class: "hint" }, "The numbers and the formulas appear here as you draw."),
    messageList(),
  );
  patch(plotBox, hasNumbers && plotSection());
  formulaSection.hidden = !hasNumbers || (isStopped && app.outdated.formulas);
  patch(formulaHeading, h("h2", {}, "Formulas"), levelChoice());
  formulaBox.classList.toggle("outdated", app.outdated.formulas);
  patchOnChange(formulaBox, [app.found.formulas, app.found.heading], formulas);
}

function levelChoice() {
  return choice("Level of the formulas", String(app.level), LEVELS, (text) => choose({ level: Number(text) }));
}

export function resultsPanel() {
  painters.push(paint);
  let width = 0;
  new ResizeObserver(() => {
    if (!panel.clientWidth || panel.clientWidth === width) return;
    width = panel.clientWidth;
    if (app.saved.file) startResults(); // The lines of the formulas are broken for the width.
  }).observe(panel);
  return panel;
}
