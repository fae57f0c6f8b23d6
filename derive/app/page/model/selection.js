// The form of the selected state or arrow.
import { h } from "../dom.js";
import {
  addTransition, changer, declaringTimer, deleteSelection, FLAGS, renameState, setting, timersOf, unusedName,
} from "./changes.js";
import { choice, complaints, group, labelled, menu, textBox, tick } from "./fields.js";
import { app, timersAcross, timersRunningIn, transitionsOf, words } from "./state.js";

/** @import { Change, Path } from "./changes.js" */
/** @import { Edit } from "./file.js" */
/** @import { Outline, Transition } from "./state.js" */

const KINDS = [
  ["up", "Up: it works"],
  ["failed", "Down: it has failed"],
  ["out", "Down, but not failed"],
  ["instant", "Left at once: a decision"],
];
const NEW_TIMER = " new"; // No name begins with a space.
const DENSITY = /^(.*?)[\s*]*(\p{L}[\p{L}\p{N}_]*)\s*\(\s*t\s*\)$/u;

/** A tick for each timer, which puts it in the entry's list or takes it out.
 * @param {Change} change @param {string} key @param {string | undefined} listed
 * @param {string[]} offered @param {(timer: string) => string} wording */
function timerTicks(change, key, listed, offered, wording) {
  return [...new Set([...offered, ...words(listed)])].map((timer) =>
    tick(wording(timer), words(listed).includes(timer), (isTicked) =>
      change((path, { fields }) => {
        const others = words(fields[key]).filter((other) => other !== timer);
        return setting(path, { [key]: isTicked ? [...others, timer] : others });
      }),
    ),
  );
}

/** @param {Change} change @param {string | undefined} tags @param {string} example */
function tagsBox(change, tags, example) {
  const setTags = (/** @type {string} */ text) => change((path) => setting(path, { tags: words(text) }));
  return labelled(textBox("Tags", tags, setTags, `such as: ${example}`));
}

/** @param {(edits: (path: Path) => Edit[]) => unknown} change */
export function settledButton(change) {
  const onclick = () => change((path) => setting(path, { todo: null }));
  return h("button", { key: "settled", onclick }, "This is settled");
}

/** @param {import("./state.js").State} state */
function stateForm(state) {
  const { name, kind, fields } = state;
  const { states, initial } = app.saved.outline;
  const change = changer((outline) => outline.states.find((other) => other.name === name));
  const kinds = kind === "unset" ? [["unset", "Choose…"], ...KINDS] : KINDS;
  const targets = states.map((other) => [other.name, other.name]);
  const makeInitial = () => change(() => setting([], { initial: name }));
  const setLabel = (/** @type {string} */ label) => change((path) => setting(path, { label }));
  const continuing = (/** @type {string} */ timer) => `${timer} continues from the last state`;
  return group(
    "State",
    h("button", { class: "quiet", onclick: deleteSelection }, "Delete"),
    labelled(textBox("Name", name, (newName) => renameState(name, newName))),
    labelled(choice("System is", kind, kinds, (chosen) => change((path) => setting(path, FLAGS[chosen])))),
    labelled(textBox("Label", fields.label, setLabel, "such as: O, Fr")),
    tagsBox(change, fields.tags, "repair"),
    labelled(menu("Arrow to", "Choose a state…", targets, (target) => addTransition(name, target))),
    timerTicks(change, "continues", fields.continues, timersRunningIn(name), continuing),
    initial.includes(name)
      ? h("p", { class: "hint" }, "The system starts here.")
      : h("button", { class: "quiet link", onclick: makeInitial }, "Start the system here"),
    complaints(state),
    fields.todo && settledButton(change),
  );
}

/** @param {Outline} outline @param {Path} path @param {string} chosen */
function settingTimer(outline, path, chosen) {
  if (!chosen) return setting(path, { timer: null });
  const timers = timersOf(outline);
  const timer = chosen === NEW_TIMER ? unusedName(["g", "f", "h"], [...timers, ...outline.parameters]) : chosen;
  const declaring = timers.some(({ name }) => name === timer) ? [] : declaringTimer(outline, timer, "");
  return [...declaring, ...setting(path, { timer, rate: null })];
}

/** Papers label an arrow g(t), or p g(t). That is a timer with its chance, and no product of g and t.
 * @param {Outline} outline @param {Path} path @param {string} rate @returns {Edit[]} */
function settingRate(outline, path, rate) {
  const [, prob, timer] = DENSITY.exec(rate) ?? [];
  if (!timer) return [{ declare: rate }, ...setting(path, { rate, timer: null })];
  return [...settingTimer(outline, path, timer), ...(prob ? [{ declare: prob }, ...setting(path, { prob })] : [])];
}

/** @param {Transition} move @param {number} place among those of its arrow @param {Transition[]} parallel */
function transitionForm(move, place, parallel) {
  const { fields } = move;
  const { outline } = app.saved;
  const change = changer(() => transitionsOf(move).find((_, n, now) => n === place && now.length === parallel.length));
  const isDecision = outline.states.some(({ name, kind }) => name === move.from && kind === "instant");
  const timers = new Set([...timersOf(outline).map(({ name }) => name), ...words(fields.timer)]);
  const options = [["", "None"], ...[...timers].map((name) => [name, `When ${name} ends`]), [NEW_TIMER, "A new timer"]];
  const setRate = (/** @type {string} */ rate) => change((path, _, now) => settingRate(now, path, rate));
  const setTimer = (/** @type {string} */ timer) => change((path, _, now) => settingTimer(now, path, timer));
  const setChance = (/** @type {string} */ prob) => change((path) => [{ declare: prob }, ...setting(path, { prob })]);
  const continuing = words(outline.states.find(({ name }) => name === move.to)?.fields.continues);
  const interruptible = timersAcross(move).filter((timer) => timer !== fields.timer && continuing.includes(timer));
  const keepable = timersAcross(move).filter((timer) => timer === fields.timer);
  const remove = () => change((path) => [{ path, value: null }]);
  const hasCause = Boolean(fields.rate || fields.timer);
  return h(
    "article",
    { key: place, class: "transition" },
    (hasCause || !isDecision) && [
      labelled(textBox("Rate", fields.rate || (fields.timer && `${fields.timer}(t)`), setRate, "2 lambda, or g(t)")),
      labelled(choice("Timer", fields.timer ?? "", options, setTimer), "or timer"),
    ],
    labelled(textBox("Chance", fields.prob, setChance, "1")),
    tagsBox(change, fields.tags, "visit"),
    timerTicks(change, "restarts", fields.restarts, interruptible, (timer) => `${timer} starts afresh on this arrow`),
    timerTicks(change, "keeps", fields.keeps, keepable, (timer) => `${timer} keeps its age (minimal repair)`),
    hasCause || isDecision
      ? complaints(move)
      : h("p", { class: "hint" }, "Type a constant rate, or pick a timer for a time with any law, such as a repair."),
    fields.todo && settledButton(change),
    parallel.length > 1 && h("button", { class: "quiet link", onclick: remove }, "Remove this transition"),
  );
}

export function selectionForm() {
  const { states } = app.saved.outline;
  const { state: chosen, former } = app.selection;
  const state = states.find(({ name }) => name === former) ?? states.find(({ name }) => name === chosen);
  const moves = transitionsOf(app.selection);
  if (!state && !moves.length) return null;
  const remove = h("button", { class: "quiet", onclick: deleteSelection }, "Delete");
  const ends = h("p", { class: "ends" }, `${app.selection.from} → ${app.selection.to}`);
  const form = state ? stateForm(state) : group("Arrow", remove, ends, moves.map(transitionForm));
  return h("div", { key: state ? states.indexOf(state) : JSON.stringify(app.selection), class: "selection" }, form);
}
