// The forms of the timers with their laws, and of the measures.
import { classes, focusOn, h } from "../dom.js";
import { declaringTimer, timersOf, unusedName } from "./changes.js";
import { choice, complaints, group, labelled, menu, removeButton, textBox } from "./fields.js";
import { edit } from "./file.js";
import { app, redraw, words } from "./state.js";

/** @typedef {import("./state.js").Named} Named */

const TYPED = "typed";
/** The field's usual letters for the arguments of a law. @type {Record<string, string[] | undefined>} */
const LETTERS = { rate: ["theta", "beta"], shape: ["k"], delay: ["T"], mean: ["m"], sd: ["sigma"] };
/** @type {Record<string, string | undefined>} */
const LAW_WORDS = { deterministic: "A fixed delay", inverse_gaussian: "Inverse Gaussian" };

/** A law such as weibull(2, theta) as its family and its arguments by name, if it is so plain. @param {string} law */
function partsOf(law) {
  const [, family, inside] = /^(\w+)\s*\(([^=]*)\)$/.exec(law) ?? [];
  const names = app.laws.find(([known]) => known === family)?.[1];
  const texts = words(inside);
  return names?.length === texts.length ? { family, values: new Map(names.map((x, n) => [x, texts[n]])) } : null;
}

/** An argument that is not `given` stays as the old law had it, or else is a new parameter.
 * @param {string} timer @param {string} family @param {Record<string, string>} given */
function setLaw(timer, family, given = {}) {
  edit((outline) => {
    const taken = [...outline.parameters, ...outline.sizes, ...timersOf(outline)];
    const names = app.laws.find(([known]) => known === family)?.[1] ?? [];
    const old = partsOf(outline.timers.find(({ name }) => name === timer)?.value ?? "")?.values;
    const values = names.map((name) => given[name] || old?.get(name) || unusedName(LETTERS[name] ?? [name], taken));
    const law = family && `${family}(${values.join(", ")})`;
    return [...values.map((declare) => ({ declare })), ...declaringTimer(outline, timer, law)];
  });
}

/** @param {string} timer @param {string} family */
function chooseLaw(timer, family) {
  app.typedLaws.delete(timer);
  if (family === TYPED) app.typedLaws.add(timer);
  else setLaw(timer, family);
  redraw();
}

/** @param {Named} timer */
function timerForm(timer) {
  const { name, value } = timer;
  const parts = app.typedLaws.has(name) ? null : partsOf(value);
  const family = parts?.family ?? (value || app.typedLaws.has(name) ? TYPED : "");
  const families = app.laws.map(([law]) => [law, LAW_WORDS[law] ?? law[0].toUpperCase() + law.slice(1)]);
  const options = [["", "Any law"], ...families, [TYPED, "Another, typed…"]];
  const boxes = [...(parts?.values ?? [])].map(([argument, text]) => {
    const change = (/** @type {string} */ typed) => setLaw(name, family, { [argument]: typed });
    return labelled(textBox(`${argument} of ${name}`, text, change), argument);
  });
  const typeLaw = (/** @type {string} */ law) => edit((outline) => declaringTimer(outline, name, law));
  return h(
    "div",
    { key: name, class: "timer", "data-name": name },
    h(
      "div",
      { class: "named" },
      h("span", { title: name }, name),
      choice(`Law of ${name}`, family, options, (chosen) => chooseLaw(name, chosen)),
      removeButton(`Remove ${name}`, () => edit(() => [{ path: ["timers", name], value: null }])),
    ),
    boxes,
    parts && h("p", { class: "hint" }, `${app.laws.find(([law]) => law === family)?.[2]}.`),
    family === TYPED && textBox(`Typed law of ${name}`, value, typeLaw, "sum(deterministic(1), exponential(2))"),
    value ? complaints(timer) : [],
  );
}

export function timerForms() {
  const timers = timersOf(app.saved.outline);
  return timers.length > 0 && group("Timers", null, timers.map(timerForm));
}

/** Revenue while the system is up, less a cost for each busy period and each count. */
function profit() {
  const { parameters, measures } = app.saved.outline;
  const costly = measures.filter(({ value }) => /^(time|count)\((?!up\))[^()]*\)$/.test(value));
  const taken = parameters.map(({ name }) => ({ name }));
  const terms = [];
  for (const { name } of [{ name: "availability" }, ...costly]) {
    const price = unusedName([...taken, ""].map((_, number) => `K${number}`), taken);
    taken.push({ name: price });
    terms.push(`${price}*${name}`);
  }
  return terms.join(" - ");
}

/** The measures that this graph suggests, each as its words, a name and its expression. */
function suggestions() {
  const { states, transitions } = app.saved.outline;
  /** @param {import("./state.js").Entry[]} entries */
  const tagsOf = (entries) => [...new Set(entries.flatMap(({ fields }) => words(fields.tags)))];
  const lasting = states.filter(({ kind }) => kind !== "instant");
  return [
    ...tagsOf(states).map((tag) => [`Busy period in states tagged ${tag}`, `busy_${tag}`, `time(${tag})`]),
    ...tagsOf(transitions).map((tag) => [`How often arrows tagged ${tag} are taken`, `${tag}_rate`, `count(${tag})`]),
    ["Unavailability", "unavailability", "1 - availability"],
    ["Variance of the time to failure", "variance", "moment(2) - mtsf^2"],
    ["Profit, or another formula of your own", "profit", profit()],
    ...lasting.map(({ name }) => [`Probability of ${name}`, `P_${name}`, `probability(${name})`]),
  ];
}

/** @param {string} name @param {string} value */
function setMeasure(name, value) {
  return edit(() => [{ path: ["measures", name], value }, { declare: value }]);
}

/** @param {Named} measure */
function measureForm(measure) {
  const path = ["measures", measure.name];
  const row = h(
    "div",
    { class: classes({ named: true, long: measure.value.length > 16 }) },
    textBox(`Name of ${measure.name}`, measure.name, (rename) => edit(() => [{ path, rename }])),
    textBox(`Formula of ${measure.name}`, measure.value, (value) => setMeasure(measure.name, value)),
    removeButton(`Remove ${measure.name}`, () => edit(() => [{ path, value: null }])),
  );
  return h("div", { key: measure.name }, row, complaints(measure));
}

export function measureForms() {
  const { measures } = app.saved.outline;
  const offered = suggestions().filter(([, , value]) => measures.every((measure) => measure.value !== value));
  const options = offered.map(([text, , value]) => [value, text]);
  const adder = menu("Add a measure", "Add a measure…", options, async (chosen) => {
    const [, wanted = ""] = offered.find(([, , value]) => value === chosen) ?? [];
    const name = unusedName([wanted.replace(/[^\p{L}\d]+/gu, "_")], measures);
    await setMeasure(name, chosen);
    if (wanted === "profit") focusOn(`[aria-label="Formula of ${name}"]`);
  });
  const hint = "MTSF and availability are always there. For a busy period, tag states; for visits, tag arrows.";
  return group("Measures", null, measures.map(measureForm), adder, !measures.length && h("p", { class: "hint" }, hint));
}
