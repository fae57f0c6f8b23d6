// The form of the selected state or arrow.
import { h } from "../dom.js";
import {
  addTransition, declaringTimer, deleteSelection, renameState, setKind, setting, timersOf, unusedName,
} from "./changes.js";
import { choice, complaints, group, labelled, menu, textBox, tick } from "./fields.js";
import { edit } from "./file.js";
import { app, transitionsOf, words } from "./state.js";

const KINDS = [
  ["up", "Up: it works"],
  ["failed", "Down: it has failed"],
  ["out", "Down, but not failed"],
  ["instant", "Left at once: a decision"],
];
const NEW_TIMER = " new"; // No name begins with a space.

/** A tick for each timer, which puts it in the entry's list or takes it out.
 * @param {(string | number)[]} path @param {import("./state.js").Entry} entry @param {string} key
 * @param {string[]} offered @param {(timer: string) => string} wording */
function timerTicks(path, entry, key, offered, wording) {
  const listed = words(entry.fields[key]);
  return [...new Set([...offered, ...listed])].map((timer) =>
    tick(wording(timer), listed.includes(timer), (isTicked) => {
      const others = listed.filter((other) => other !== timer);
      edit(() => setting(path, { [key]: isTicked ? [...others, timer] : others }));
    }),
  );
}

/** @param {(string | number)[]} path @param {string | undefined} tags @param {string} example */
function tagsBox(path, tags, example) {
  const change = (/** @type {string} */ text) => edit(() => setting(path, { tags: words(text) }));
  return labelled(textBox("Tags", tags, change, `such as: ${example}`));
}

/** @param {string | null} state */
function timersRunningIn(state) {
  return app.saved.outline.transitions.flatMap((move) => (move.from === state ? words(move.fields.timer) : []));
}

/** @param {(string | number)[]} path */
export function settledButton(path) {
  return h("button", { key: "settled", onclick: () => edit(() => setting(path, { todo: null })) }, "This is settled");
}

/** @param {import("./state.js").State} state */
function stateForm(state) {
  const { name, kind, fields } = state;
  const { states, initial } = app.saved.outline;
  const path = ["states", name];
  const kinds = kind === "unset" ? [["unset", "Choose…"], ...KINDS] : KINDS;
  const targets = states.map((other) => [other.name, other.name]);
  const makeInitial = () => edit(() => setting([], { initial: name }));
  return group(
    "State",
    h("button", { class: "quiet", onclick: deleteSelection }, "Delete"),
    labelled(textBox("Name", name, (newName) => renameState(name, newName))),
    labelled(choice("System is", kind, kinds, (chosen) => setKind(name, chosen))),
    labelled(textBox("Label", fields.label, (label) => edit(() => setting(path, { label })), "such as: one in repair")),
    tagsBox(path, fields.tags, "repair"),
    labelled(menu("Arrow to", "Choose a state…", targets, (target) => addTransition(name, target))),
    timerTicks(path, state, "continues", timersRunningIn(name), (timer) => `${timer} continues on entry`),
    initial.includes(name)
      ? h("p", { class: "hint" }, "The system starts here.")
      : h("button", { class: "quiet link", onclick: makeInitial }, "Start the system here"),
    complaints(state),
    fields.todo && settledButton(path),
  );
}

/** @param {(string | number)[]} path @param {string} chosen */
function setTimer(path, chosen) {
  edit((outline) => {
    if (chosen !== NEW_TIMER) return setting(path, chosen ? { timer: chosen, rate: null } : { timer: null });
    const timer = unusedName(["g", "f", "h"], [...timersOf(outline), ...outline.parameters]);
    return [...declaringTimer(outline, timer, ""), ...setting(path, { timer, rate: null })];
  });
}

/** @param {import("./state.js").Transition} move @param {boolean} isAlone */
function transitionForm(move, isAlone) {
  const { fields } = move;
  const { outline } = app.saved;
  const path = ["transitions", move.index];
  const isDecision = outline.states.some(({ name, kind }) => name === move.from && kind === "instant");
  const timers = new Set([...timersOf(outline).map(({ name }) => name), ...words(fields.timer)]);
  const options = [["", "None"], ...[...timers].map((name) => [name, `When ${name} ends`]), [NEW_TIMER, "A new timer"]];
  /** @param {string} rate */
  const setRate = (rate) => edit(() => [{ declare: rate }, ...setting(path, rate ? { rate, timer: null } : { rate })]);
  /** @param {string} prob */
  const setChance = (prob) => edit(() => [{ declare: prob }, ...setting(path, { prob })]);
  const carried = timersRunningIn(move.from).filter((timer) => timersRunningIn(move.to).includes(timer));
  const continuing = words(outline.states.find(({ name }) => name === move.to)?.fields.continues);
  const interruptible = carried.filter((timer) => timer !== fields.timer && continuing.includes(timer));
  const keepable = carried.filter((timer) => timer === fields.timer);
  const remove = () => edit(() => [{ path, value: null }]);
  const hasCause = Boolean(fields.rate || fields.timer);
  return h(
    "article",
    { key: move.index, class: "transition" },
    (hasCause || !isDecision) && [
      labelled(textBox("Rate", fields.rate, setRate, fields.timer ? "" : "such as: 2 lambda")),
      labelled(choice("Timer", fields.timer ?? "", options, (chosen) => setTimer(path, chosen)), "or timer"),
    ],
    labelled(textBox("Chance", fields.prob, setChance, "1")),
    tagsBox(path, fields.tags, "visit"),
    timerTicks(path, move, "restarts", interruptible, (timer) => `${timer} starts afresh on this arrow`),
    timerTicks(path, move, "keeps", keepable, (timer) => `${timer} keeps its age (minimal repair)`),
    hasCause || isDecision
      ? complaints(move)
      : h("p", { class: "hint" }, "Type a constant rate, or pick a timer for a time with any law, such as a repair."),
    fields.todo && settledButton(path),
    !isAlone && h("button", { class: "quiet link", onclick: remove }, "Remove this transition"),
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
  const form = state ? stateForm(state) : group("Arrow", remove, ends, moves.map((x) => transitionForm(x, !moves[1])));
  return h("div", { key: state ? states.indexOf(state) : JSON.stringify(app.selection), class: "selection" }, form);
}
