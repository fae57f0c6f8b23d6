// The view in which a model is drawn and solved: its parts, and what an edit sets going.
import { notifyFailure, saveFile } from "../activity.js";
import { addressed, navigate } from "../address.js";
import { focusOn, h, isBeingTyped, patch, patchOnChange } from "../dom.js";
import { get } from "../server.js";
import { canvasPanel } from "./canvas.js";
import { setting } from "./changes.js";
import { measureForms, timerForms } from "./declarations.js";
import { openUpload, showDownloadDialog, showKeysDialog, showOpenDialog } from "./dialogs.js";
import { group, textBox } from "./fields.js";
import { edit, fileEvents, history, isSaving, open, redo, undo, watch } from "./file.js";
import { parameterForms } from "./parameters.js";
import { followSliders, resultsPanel, startResults } from "./results.js";
import { selectionForm, settledButton } from "./selection.js";
import { app, isBlank, jobs, messages, painters } from "./state.js";
import { textPanel } from "./text.js";

function startSketch() {
  const { file, outline } = app.saved;
  const placed = outline.form === "rules" ? [] : [...app.placed].map(([name, position]) => [name, ...position]);
  if (outline.form === "unreadable") return; // The last drawing stays while a line is half typed.
  jobs.sketch.start({ file, placed }, (/** @type {import("./state.js").Sketch} */ sketch) => {
    if (isSaving() && app.draft === null) return; // The drawing is ahead, and another sketch will follow the save.
    if (sketch.states.length !== app.sketch.states.length && app.sketch.states.length) app.isFitted &&= !isTyping();
    app.sketch = sketch;
    const pinned = outline.states.filter(({ fields }) => fields.position).map(({ name }) => name);
    for (const { name, position } of sketch.states) if (!pinned.includes(name)) app.placed.set(name, position);
  });
}

const isTyping = () => document.activeElement instanceof HTMLTextAreaElement || app.saved.outline.form === "rules";

function forms() {
  const { form, title, todo } = app.saved.outline;
  if (form === "unreadable") return h("section", {}, h("p", { class: "hint" }, "The text cannot be read."));
  const titleBox = textBox("Title", title, (text) => edit(() => setting([], { title: text })), "For the document");
  const questions = todo.map((text) => h("p", { class: "message warning" }, text));
  return h(
    "div",
    { key: `${app.saved.file} ${app.refusals}`, inert: Boolean(app.trouble) },
    selectionForm(),
    todo.length > 0 && group("To settle", null, questions, settledButton((edits) => edit(() => edits([])))),
    parameterForms(followSliders),
    timerForms(),
    measureForms(),
    group("Title", null, titleBox),
  );
}

function savingStatus() {
  const isUnsaved = app.draft !== null && !isSaving();
  const rescue = h("button", { onclick: () => saveFile(app.saved.file, app.draft ?? "") }, "Download the unsaved text");
  const warning = h("span", { class: "message error" }, app.trouble || "Not saved");
  if (app.trouble || isUnsaved) return [warning, isUnsaved && rescue];
  return h("small", { class: "saving" }, isSaving() ? "Saving…" : app.saved.version ? "Saved" : "");
}

function tools() {
  return [
    h("div", { class: "row file" }, h("b", {}, app.saved.file), savingStatus()),
    h("button", { class: "quiet", disabled: !history.past.length, onclick: undo }, "Undo"),
    h("button", { class: "quiet", disabled: !history.future.length, onclick: redo }, "Redo"),
    h("button", { class: "quiet", onclick: showKeysDialog }, "Keys"),
    h("button", { onclick: showOpenDialog }, "Open…"),
    h("button", { class: "primary", disabled: isBlank(), onclick: showDownloadDialog }, "Download…"),
  ];
}

/** Undo and redo work everywhere but in a box whose typing is not saved yet. @param {KeyboardEvent} event */
function shortcuts(event) {
  const { target } = event;
  const key = event.key.toLowerCase();
  if (key === "escape" && target instanceof HTMLElement && target.closest(".forms, .text")) {
    focusOn(".canvas svg");
    focusOn(".canvas .selected");
  }
  if (!(event.ctrlKey || event.metaKey) || isBeingTyped(target) || !["z", "y"].includes(key)) return;
  event.preventDefault();
  if (key === "y" || event.shiftKey) redo();
  else undo();
}

/** @param {HTMLElement} panel @param {HTMLElement} toolbar */
export async function mount(panel, toolbar) {
  const side = h("aside", { class: "forms", "aria-label": "The model's parts" });
  panel.append(canvasPanel(), side, textPanel(), resultsPanel());
  let selection = app.selection;
  painters.push(() => {
    if (selection !== app.selection) side.scrollTop = 0; // Its form stands first.
    selection = app.selection;
    const shown = [app.saved.file, app.saved.outline, app.selection, [...app.sliding], [...app.typedLaws], messages()];
    patchOnChange(side, [...shown, app.refusals, app.trouble], forms);
    patch(toolbar, tools());
    panel.dataset.form = app.saved.outline.form;
    document.title = `${app.saved.file} – derive`;
  });
  panel.addEventListener("drop", ({ dataTransfer }) => dataTransfer?.files[0] && openUpload(dataTransfer.files[0]));
  addEventListener("keydown", (event) => panel.hidden || document.querySelector("dialog") || shortcuts(event));
  fileEvents.addEventListener("change", () => {
    app.outdated.formulas ||= !app.sliding.size;
    startResults();
    startSketch();
  });
  addEventListener("hashchange", () => {
    if (addressed("file") && addressed("file") !== app.saved.file) open(addressed("file"));
  });
  watch();
  const start = await get("start").catch(notifyFailure);
  if (!start) return;
  app.laws = start.laws;
  if (addressed("file")) await open(addressed("file"));
  if (!app.saved.file) navigate({ file: (!addressed("file") && start.first) || start.unused });
}
