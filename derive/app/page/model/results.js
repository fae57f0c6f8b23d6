// The numbers, the messages and the formulas, which follow each edit.
import { classes, focusOn, h, patch } from "../dom.js";
import { choice } from "./fields.js";
import { plotSection, startPlot, stopPlot } from "./plot.js";
import { app, holds, isBlank, jobs, messages, painters, redraw, select } from "./state.js";
import { showLine } from "./text.js";

const LEVELS = [["1", "in transition probabilities"], ["2", "in rates, for any laws"], ["3", "in the parameters"]];
const POINTS_IN_EM = 9.8; // Of the printer's widths, with some room for a browser's wider fonts.
const SLIDER_MILLISECONDS = 100;
let sliderTimer = 0;
const panel = h("aside", { class: "results", "aria-label": "Results" });

/** Compute anew. While a slider moves, the formulas stay as they are. */
export function startResults() {
  const isSliding = app.sliding.size > 0 && !app.outdated.formulas;
  const room = Math.max(150, (panel.clientWidth / (1.15 * parseFloat(getComputedStyle(panel).fontSize)) - 3) * POINTS_IN_EM);
  const { measure, level, sliding, saved } = app;
  app.outdated = { numbers: true, formulas: !isSliding };
  stopPlot();
  jobs.results.start({ file: saved.file, values: [...sliding], measure, level: isSliding ? 0 : level, room }, (part) => {
    Object.assign(app.found, part);
    if (part.measures && !part.measures.includes(app.measure)) app.measure = "mtsf";
    if (part.formulas) app.outdated.formulas = false;
    if (part.numbers) {
      app.outdated.numbers = false;
      startPlot();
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

function messageList() {
  const buttons = messages().map((problem) => {
    const [place, onclick] = placeOf(problem);
    return h("button", { class: `message ${problem.kind}`, onclick }, place + problem.message);
  });
  return h("div", { class: "messages" }, buttons, jobs.results.remarks.map((text) => h("p", { class: "message" }, text)));
}

function numberRows() {
  return app.found.measures.map((name) => {
    const [, value = "–", error = ""] = app.found.numbers.find(([measure]) => measure === name) ?? [];
    const shown = value.replace(/^-/, "−").replace("inf", "∞");
    return h(
      "button",
      { key: name, "data-measure": name, "aria-pressed": String(name === app.measure), onclick: () => choose({ measure: name }) },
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

function formulaSection() {
  const { formulas, heading } = app.found;
  const equations = formulas.map((lines) => h("div", { class: "equation" }, lines.map((mathml) => h("div", { mathml }))));
  const level = choice("Level of the formulas", String(app.level), LEVELS, (text) => choose({ level: Number(text) }));
  const style = classes({ formulas: true, outdated: app.outdated.formulas });
  return h(
    "section",
    { key: "formulas" },
    h("div", { class: "heading" }, h("h2", {}, "Formulas"), level),
    h("div", { class: style, onpointerover: light, onpointerleave: light }, equations),
    !formulas.length && !app.outdated.formulas && h("p", { class: "hint" }, heading),
  );
}

function paint() {
  // Nothing from an earlier model may stay in view as if it were this one's.
  const isStopped = jobs.results.isCancelled || jobs.results.problems.length > 0;
  const hasNumbers = !isBlank() && !(isStopped && app.outdated.numbers);
  const hasFormulas = hasNumbers && !(isStopped && app.outdated.formulas);
  if (!hasNumbers && jobs.plot.isRunning) jobs.plot.cancel();
  patch(
    panel,
    h(
      "section",
      { class: "summary" },
      h("div", { class: "heading" }, h("h2", {}, "Results"), !isBlank() && jobs.results.status(startResults)),
      hasNumbers && h("div", { key: "numbers", class: classes({ numbers: true, outdated: app.outdated.numbers }) }, numberRows()),
      isBlank() && h("p", { class: "hint" }, "The numbers and the formulas appear here as you draw."),
      messageList(),
    ),
    h("div", { class: "details" }, hasNumbers && plotSection(), hasFormulas && formulaSection()),
  );
}

export function resultsPanel() {
  painters.push(paint);
  return panel;
}
