// The open file: saving each edit in turn, undo and redo, and following changes made in an editor.
import { notify, notifyFailure } from "../activity.js";
import { navigate } from "../address.js";
import { get, post, problemsOf } from "../server.js";
import { app, fresh, redraw } from "./state.js";

// An edit is as edits.py takes it.
/** @typedef {string | string[] | Record<string, string | string[]>} Data */
/** @typedef {{path: (string | number)[], value?: Data | null, rename?: string} | {declare: string}} Edit */

const WATCH_MILLISECONDS = 600;
const MISSING_UNTIL_GONE = 3;
const PAUSE_MILLISECONDS = 1500; // Typing with no longer pause is undone as one step.

/** The file's earlier texts, and those that were undone. */
export const history = { past: /** @type {string[]} */ ([]), future: /** @type {string[]} */ ([]) };
/** Fires "change" whenever the file has been read or saved. */
export const fileEvents = new EventTarget();
let queue = Promise.resolve();
let waiting = 0;
let lastTyped = 0;
let timesMissing = 0;

export function isSaving() {
  return waiting > 0;
}

/** Do some work on the file once all earlier work is done. @param {() => Promise<unknown> | void} work */
export function inTurn(work) {
  waiting += 1;
  redraw();
  queue = queue.then(async () => {
    try {
      await work();
    } catch (error) {
      notifyFailure(error);
      app.refusals += 1;
      if (app.saved.file) adopt(app.saved); // The drawing may be ahead of the file.
    }
    waiting -= 1;
    redraw();
  });
  return queue;
}

/** @param {import("./state.js").Saved} saved */
function adopt(saved) {
  app.saved = saved;
  fileEvents.dispatchEvent(new Event("change"));
  redraw();
}

/** @param {string} route @param {object} change @param {boolean} isOwnStep */
async function save(route, change, isOwnStep) {
  const { file, version, text } = app.saved;
  adopt(await post(route, { file, version, ...change }));
  if (app.saved.file !== file) {
    navigate({ file: app.saved.file });
    notify(`${file} was changed elsewhere, and is left so. The page goes on in ${app.saved.file}.`, "warning");
  }
  if (isOwnStep && app.saved.text !== text) {
    history.past.push(text);
    history.future = [];
  }
}

/** @param {string} file */
export function open(file) {
  return inTurn(async () => {
    const saved = await get("model", { file });
    Object.assign(app, fresh());
    Object.assign(history, { past: [], future: [] });
    adopt(saved);
  });
}

/** Save edits as one step. They are worked out when their turn comes, from the file as it is then.
 * @param {(outline: import("./state.js").Outline) => Edit[]} edits */
export function edit(edits) {
  lastTyped = 0;
  return inTurn(() => save("model/edits", { edits: edits(app.saved.outline) }, true));
}

/** Save the whole text as it has been typed. @param {string} text */
export function type(text) {
  app.draft = text;
  inTurn(async () => {
    if (app.draft !== text) return;
    const isOwnStep = Date.now() - lastTyped > PAUSE_MILLISECONDS;
    lastTyped = Date.now();
    await save("model/text", { text }, isOwnStep);
    if (app.draft === text) app.draft = null;
  });
}

/** @param {"past" | "future"} source @param {"past" | "future"} target */
function travel(source, target) {
  lastTyped = 0;
  return inTurn(async () => {
    const [text, left] = [history[source].at(-1), app.saved.text];
    if (text === undefined) return;
    await save("model/text", { text }, false);
    history[source].pop();
    history[target].push(left);
  });
}

export const undo = () => travel("past", "future");
export const redo = () => travel("future", "past");

async function lookForChange() {
  const { file, version } = app.saved;
  const saved = await get("model", { file, known: version });
  const isUntouched = !waiting && app.saved.file === file && app.saved.version === version;
  if (!saved.file || !isUntouched) return;
  if (app.draft !== null) return type(app.draft); // It could not be saved before, and now becomes a file of its own.
  // An editor may remove the file for a moment as it saves.
  timesMissing = saved.version ? 0 : timesMissing + 1;
  if (!saved.version && timesMissing < MISSING_UNTIL_GONE) return;
  if (!saved.version) {
    history.past.push(app.saved.text);
    notify(`${file} was moved or deleted. Undo brings it back.`, "warning");
  } else {
    // An undo would also take back the editor's work.
    Object.assign(history, { past: [], future: [] });
    notify(`${file} was changed elsewhere. The page shows it as it is now.`);
  }
  timesMissing = 0;
  adopt(saved);
}

/** Follow the file for as long as the page is open, and hold back a tab that closes in the middle of a save. */
export async function watch() {
  addEventListener("beforeunload", (event) => {
    if (document.activeElement instanceof HTMLInputElement) document.activeElement.blur();
    if (waiting || app.draft !== null) event.preventDefault();
  });
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, WATCH_MILLISECONDS));
    if (!app.saved.file || waiting) continue;
    const trouble = await lookForChange().then(() => "", (error) => problemsOf(error)[0].message);
    if (trouble !== app.trouble) redraw();
    app.trouble = trouble;
  }
}
