// What the user can do to the graph, as edits of the file. The drawing moves at once, ahead of the server.
import { focusOn } from "../dom.js";
import { Refusal } from "../server.js";
import { edit } from "./file.js";
import { isFree } from "./geometry.js";
import { app, select, words } from "./state.js";

/** @typedef {import("./file.js").Edit} Edit */
/** @typedef {import("./state.js").Outline} Outline */
/** @typedef {import("./state.js").Point} Point */
/** @typedef {(string | number)[]} Path */
/** @typedef {(path: Path, entry: import("./state.js").Entry, outline: Outline) => Edit[]} EntryEdits */
/** @typedef {(edits: EntryEdits) => unknown} Change saves edits of one state or transition */

/** @type {Record<string, Record<string, string | null>>} */
export const FLAGS = {
  up: { up: "yes", failed: null, instant: null },
  failed: { up: "no", failed: null, instant: null },
  out: { up: "no", failed: "no", instant: null },
  instant: { instant: "yes", up: null, failed: null },
};

/** The first of these names, or else the first with a number, that is not taken.
 * @param {string[]} wanted @param {{name: string}[]} taken */
export function unusedName(wanted, taken) {
  const isUnused = (/** @type {string} */ name) => taken.every((other) => other.name !== name);
  let name = wanted.find(isUnused);
  for (let number = 1; !name; number += 1) name = [`${wanted[0]}${number}`].find(isUnused);
  return name;
}

/** Edits that set these fields of an entry, and remove those that are empty.
 * @param {Path} path @param {Record<string, string | string[] | null>} fields @returns {Edit[]} */
export function setting(path, fields) {
  return Object.entries(fields).map(([key, value]) => ({ path: [...path, key], value: value?.length ? value : null }));
}

/** Once one state is placed by hand, the others are pinned where they stand, or the layout would shuffle them.
 * @param {Outline} outline @param {string} except */
function pinning(outline, except) {
  return outline.states.flatMap(({ name, fields }) => {
    const position = fields.position || name === except ? undefined : app.placed.get(name);
    return position ? setting(["states", name], { position: position.map(String) }) : [];
  });
}

/** @param {Point} position */
export function addState(position) {
  if (!isFree(position)) return;
  const taken = [...app.sketch.states, ...app.saved.outline.states];
  const name = unusedName(Array.from({ length: taken.length + 1 }, (_, number) => `S${number}`), taken);
  app.sketch.states.push({ name, caption: "", kind: "up", position });
  select({ state: name });
  const value = { up: "yes", position: position.map(String) };
  edit((outline) => [...pinning(outline, name), { path: ["states", name], value }]);
}

/** @param {string} name @param {Point} position */
export function moveState(name, position) {
  if (!isFree(position, name)) return;
  for (const state of app.sketch.states) if (state.name === name) state.position = position;
  for (const arrow of app.sketch.arrows) if ([arrow.from, arrow.to].includes(name)) arrow.points = undefined;
  const change = changer(({ states }) => states.find((state) => state.name === name));
  change((path, _, outline) => [...pinning(outline, name), ...setting(path, { position: position.map(String) })]);
}

/** The way to change a state or a transition. It is looked up when the edit's turn comes, since others may move it.
 * @param {(outline: Outline) => import("./state.js").State | import("./state.js").Transition | undefined} find
 * @returns {Change} */
export function changer(find) {
  return (edits) =>
    edit((outline) => {
      const entry = find(outline);
      if (!entry) throw new Refusal([{ message: "That state or arrow has just changed. Make your change again." }]);
      return edits("name" in entry ? ["states", entry.name] : ["transitions", entry.index], entry, outline);
    });
}

/** Edits that make all else name the state anew, or with null no longer. @returns {Edit[]}
 * @param {Outline} outline @param {string} name @param {string | null} newName */
function references(outline, name, newName) {
  /** @type {Edit[]} */
  const edits = [];
  if (outline.regenerative.includes(name)) {
    const regenerative = outline.regenerative.flatMap((other) => (other === name ? (newName ?? []) : other));
    edits.push(...setting([], { regenerative }));
  }
  if (outline.initial.includes(name) && outline.initial.length > 1) {
    edits.push(newName ? { path: ["initial", name], rename: newName } : { path: ["initial", name], value: null });
  } else if (outline.initial.includes(name) && /^initial\s*:/im.test(app.saved.text)) {
    edits.push({ path: ["initial"], value: newName });
  }
  for (const move of [...outline.transitions].reverse()) {
    const ends = /** @type {const} */ (["from", "to"]).filter((end) => move[end] === name);
    const path = ["transitions", move.index];
    if (newName) edits.push(...ends.map((end) => ({ path: [...path, end], value: newName })));
    else if (ends.length) edits.push({ path, value: null });
  }
  return edits;
}

/** @param {string} name @param {string} newName */
export async function renameState(name, newName) {
  const position = app.placed.get(name);
  if (position) app.placed.set(newName, position);
  select({ state: newName, former: name });
  await edit((outline) => [{ path: ["states", name], rename: newName }, ...references(outline, name, newName)]);
  const isRenamed = app.saved.outline.states.every((state) => state.name !== name);
  if (app.selection.former === name) select({ state: isRenamed ? newName : name });
}

/** Add a transition that has no cause yet, and ask for its rate. @param {string} from @param {string} to */
export async function addTransition(from, to) {
  select({ from, to });
  await edit((outline) => [{ path: ["transitions", outline.transitions.length], value: { from, to } }]);
  focusOn(".transition:last-of-type input");
}

/** Delete the selected state with its arrows, or the selected arrow. */
export function deleteSelection() {
  const { state, from, to } = app.selection;
  select({});
  if (state) edit((outline) => [...references(outline, state, null), { path: ["states", state], value: null }]);
  else if (from) {
    edit(({ transitions }) => {
      const doomed = transitions.filter((move) => move.from === from && move.to === to).reverse();
      return doomed.map((move) => ({ path: ["transitions", move.index], value: null }));
    });
  }
}

/** The declared timers, and those that transitions name in a file that declares none. @param {Outline} outline */
export function timersOf(outline) {
  if (outline.timers.length) return outline.timers;
  const named = new Set(outline.transitions.flatMap((move) => words(move.fields.timer)));
  return [...named].map((name) => ({ name, value: "", lines: /** @type {[number, number]} */ ([0, 0]) }));
}

/** Edits that give a timer its law. A file that declares one timer must declare all.
 * @param {Outline} outline @param {string} name @param {string} law @returns {Edit[]} */
export function declaringTimer(outline, name, law) {
  const implied = outline.timers.length ? [] : timersOf(outline);
  return [...implied, { name, value: law }].map((timer) => ({ path: ["timers", timer.name], value: timer.value }));
}
