// The plot of the chosen measure against a parameter or against time.
import { classes, h, svg } from "../dom.js";
import { choice, textBox } from "./fields.js";
import { numberIn, rangeOf, roundedUp } from "./parameters.js";
import { app, jobs } from "./state.js";

const [WIDTH, HEIGHT] = [400, 150];
const FRAME = { left: 62, right: WIDTH - 16, top: 20, bottom: HEIGHT - 20 };
const TIME = "";

/** What the user chose to plot against. @type {string | null} */
let chosenAxis = null;
/** @type {{title: string, x: number[], y: (number | string)[], against: string} | null} */
let curve = null;
let isOutdated = true;

/** The parameters that have a number, with it. */
function axes() {
  return app.saved.outline.parameters
    .map(({ name, value }) => ({ name, value: numberIn(app.sliding.get(name) ?? value) }))
    .filter(({ value }) => Number.isFinite(value));
}

function axis() {
  return chosenAxis === TIME ? undefined : (axes().find(({ name }) => name === chosenAxis) ?? axes().at(0));
}

/** The ends of the axis: as typed, or the slider's, or a time in which the system is likely to fail. */
function ends() {
  const parameter = axis();
  const typed = app.plotEnds.get(parameter?.name ?? TIME) ?? [];
  const mtsf = Number(app.found.numbers.find(([name]) => name === "mtsf")?.[1]);
  let usual = [0, mtsf > 0 && mtsf < Infinity ? roundedUp(app.measure === "mtsf" ? 2 * mtsf : mtsf / 10) : 100];
  if (parameter) {
    const [low, high] = rangeOf(parameter.name, parameter.value);
    usual = [low || Math.min(high / 10, parameter.value || Infinity), high];
  }
  return usual.map((end, n) => typed[n] || tickText(Number(short(end)), [end]));
}

const hasValue = () => app.found.numbers.some(([name]) => name === app.measure);
/** @param {number} value */
const short = (value) => String(Number(value.toPrecision(12)));

/** The model has changed, so the curve is outdated until `startPlot` has a new one. */
export function stopPlot() {
  isOutdated = true;
}

export function startPlot() {
  if (!hasValue()) return;
  const [[low, high], against] = [ends(), axis()?.name ?? TIME];
  isOutdated = true;
  const asked = { file: app.saved.file, values: [...app.sliding], measure: app.measure, against, low, high };
  jobs.plot.start(asked, (part) => {
    curve = { ...part, against };
    isOutdated = app.outdated.numbers;
  });
}

/** Round values from at most `low` to at least `high`, with enough digits to tell them apart.
 * @param {number} low @param {number} high */
function ticks(low, high) {
  const isFlat = high - low <= 1e-9 * Math.abs(high);
  const pad = isFlat ? Math.abs(high) / 10 || 1 : 0;
  const step = roundedUp((high - low + 2 * pad) / 5);
  const [first, last] = [Math.floor((low - pad) / step + 1e-9), Math.ceil((high + pad) / step - 1e-9)];
  return Array.from({ length: last - first + 1 }, (_, n) => Number(short((first + n) * step)));
}

/** A value in the same form as the others on its axis. @param {number} value @param {number[]} all */
function tickText(value, all) {
  const size = Math.max(...all.map(Math.abs));
  const isLong = value !== 0 && (size >= 1e6 || size < 1e-3);
  return (isLong ? value.toExponential().replace("e+", "e") : String(value)).replace(/^-/, "−");
}

/** @param {NonNullable<typeof curve>} curve */
function chart({ title, x, y, against }) {
  const finite = y.flatMap((value) => (typeof value === "number" ? [value] : []));
  if (!finite.length) return h("p", { class: "hint" }, `${title} has no finite value in this range.`);
  const [first, last] = [x[0], x[x.length - 1]];
  const levels = ticks(Math.min(...finite), Math.max(...finite));
  const [lowest, highest] = [levels[0], levels[levels.length - 1]];
  /** @param {number} value */
  const across = (value) => FRAME.left + ((value - first) / (last - first)) * (FRAME.right - FRAME.left);
  /** @param {number} value */
  const down = (value) => FRAME.bottom - ((value - lowest) / (highest - lowest)) * (FRAME.bottom - FRAME.top);
  const isInRange = (/** @type {number} */ value) => first <= value && value <= last;
  const steps = y.map((value, n) =>
    typeof value === "number" ? `${typeof y[n - 1] === "number" ? "L" : "M"}${across(x[n])} ${down(value)}` : "",
  );
  const here = axes().find(({ name }) => name === against)?.value ?? NaN;
  const words = `${title === "mtsf" ? "MTSF" : title} against ${against || "time"}`;
  const style = classes({ chart: true, outdated: isOutdated });
  const marks = ticks(first, last).filter(isInRange);
  return svg(
    "svg",
    { class: style, viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": words },
    svg("text", { x: FRAME.left, y: 10 }, words),
    levels.map((level) => svg("path", { class: "rule", d: `M${FRAME.left} ${down(level)}H${FRAME.right}` })),
    levels.map((level) => svg("text", { x: FRAME.left - 6, y: down(level) + 4, class: "y" }, tickText(level, levels))),
    marks.map((tick) => svg("text", { x: across(tick), y: HEIGHT - 4, class: "x" }, tickText(tick, marks))),
    isInRange(here) && svg("path", { class: "here", d: `M${across(here)} ${FRAME.top}V${FRAME.bottom}` }),
    svg("path", { class: "curve", d: steps.join("") }),
  );
}

export function plotSection() {
  if (!hasValue()) return null;
  const against = axis()?.name ?? TIME;
  const options = [...axes().map(({ name }) => [name, name]), [TIME, "time"]];
  const chooser = choice("Plot against", against, options, (name) => {
    chosenAxis = name;
    startPlot();
  });
  const [low, high] = ends().map((end, n) =>
    textBox(n ? "Plot to" : "Plot from", end, (text) => {
      app.plotEnds.set(against, Object.assign(app.plotEnds.get(against) ?? [], { [n]: text }));
      startPlot();
    }, "usual"),
  );
  const { problems, remarks, isCancelled } = jobs.plot;
  return h(
    "section",
    { key: "plot", class: "plot" },
    h("div", { class: "heading" }, h("h2", {}, "Plot"), h("div", { class: "row" }, chooser, "from", low, "to", high)),
    curve && !problems.length && !isCancelled && chart(curve),
    problems.map(({ message }) => h("p", { class: "message warning" }, message)),
    remarks.map((text) => h("p", { class: "message" }, text)),
    jobs.plot.status(startPlot),
  );
}
