// The view in which a paper is checked: its parts, its toolbar, and following the address.
import { notifyFailure } from "../activity.js";
import { addressed, navigate } from "../address.js";
import { chooseFile, h, patch, showDialog } from "../dom.js";
import { DOCUMENTS, PAPERS } from "../model/dialogs.js";
import { choice } from "../model/fields.js";
import { inTurn } from "../model/file.js";
import { get, upload } from "../server.js";
import { findings, givenSection } from "./findings.js";
import { paintSheet, sheet } from "./sheet.js";
import { check, checkIfChanged, checking, editModel, fresh, paperJob, select, view } from "./state.js";

const WATCH_MILLISECONDS = 1000;
const ELSEWHERE = "/"; // In the list of models. No file has this name.

/** Check a paper from anywhere, or check the open one against a model file. @param {File} chosen */
async function take(chosen) {
  const file = await upload(chosen).catch(notifyFailure);
  if (file) navigate(/\.ya?ml$/i.test(file) ? { against: file } : { paper: file, against: "" });
}

function welcome() {
  const cards = view.folder.papers.map((paper) =>
    h("button", { class: "card", onclick: () => navigate({ paper, against: "" }) }, h("b", {}, paper)),
  );
  return [
    h(
      "div",
      { class: "drop" },
      h("h1", {}, "Drop a paper here"),
      h("p", {}, "A PDF, Word, LaTeX or Markdown file. Its formulas and tables are checked."),
      h("button", { class: "primary", onclick: () => chooseFile(PAPERS, take) }, "Choose a paper…"),
      h("p", { class: "hint" }, "It stays on this computer, and is never changed."),
    ),
    cards.length > 0 && h("div", {}, h("h2", {}, "In this folder"), h("div", { class: "cards" }, cards)),
  ];
}

function showDownloadDialog() {
  /** @param {string} words @param {string} what @param {string} format */
  function button(words, what, format = "") {
    const onclick = () => {
      dialog.close();
      paperJob(`Writing the ${what}`, { what, format });
    };
    return h("button", { class: format === "docx" && "primary", onclick }, words);
  }
  // The report on a PDF has pictures of its pages, which only these formats hold in one file.
  const formats = DOCUMENTS.filter(([format]) => !view.shown.pages || ["docx", "html"].includes(format));
  const dialog = showDialog(
    "Download",
    h("h2", {}, "The report for the authors"),
    h("div", { class: "row formats" }, formats.map(([format, words]) => button(words, "report", format))),
    h("h2", {}, "The paper, with each finding marked in it"),
    h("div", { class: "row formats" }, button("Marked copy", "marked copy")),
  );
  dialog.classList.add("narrow");
}

function tools() {
  if (!view.paper) return [];
  return [
    h("div", { class: "row file" }, h("b", {}, view.paper), checking.status(check)),
    h("button", { onclick: () => navigate({ paper: "", against: "" }) }, "Another paper"),
    h("button", { class: "primary", disabled: !view.found, onclick: showDownloadDialog }, "Download…"),
  ];
}

/** Start an empty model for a paper from which none could be recovered. */
async function drawModel() {
  const start = await get("start").catch(notifyFailure);
  if (start) navigate({ view: "model", file: start.unused, against: start.unused });
}

function graph() {
  const files = [...new Set([...view.folder.models, view.against])].filter(Boolean).map((name) => [name, name]);
  const options = [["", "Recovered from the paper"], ...files, [ELSEWHERE, "Another model file…"]];
  const models = choice("Checked against", view.against, options, (against) => {
    if (against !== ELSEWHERE) return navigate({ against });
    models.value = view.against;
    chooseFile(".yaml,.yml", take);
  });
  const picture = () => h("img", { src: view.diagram, alt: "The model's states and transitions" });
  const enlarge = () => showDialog("The model", picture()).classList.add("diagram");
  const onclick = () => (view.against || view.diagram ? editModel(false) : drawModel());
  const words = view.against || !checking.problems.length ? "Open in the drawing" : "Draw the model";
  const edit = h("button", { disabled: checking.isRunning && !view.diagram, onclick }, words);
  return [
    h("div", { class: "row" }, h("label", { class: "row" }, h("h2", {}, "Model"), models), edit),
    view.diagram && h("button", { class: "picture", title: "Enlarge", onclick: enlarge }, picture()),
  ];
}

function beside() {
  const problems = checking.problems.map(({ message, file, line }) =>
    h("p", { class: "message error" }, line ? `${file}, line ${line}: ${message}` : message),
  );
  const remarks = checking.remarks.map((text) => h("p", { class: "message warning" }, text));
  const advice = view.against
    ? "If the fault is in the model, open it in the drawing, and come back when it is mended."
    : "You can draw the paper's diagram, or choose a model file, and check the paper against that.";
  const hint = (view.shown.pages || view.shown.blocks) && h("p", { class: "hint" }, advice);
  if (problems.length) return [h("section", {}, h("h2", {}, "Nothing was checked"), problems, hint), givenSection()];
  if (!view.found) return checking.isRunning && h("section", {}, h("p", { class: "hint" }, "Checking the paper…"));
  return [remarks.length > 0 && h("section", {}, remarks), ...findings(view.found)];
}

/** Check what the address names. Coming back from the drawing checks again, since the model may have changed. */
async function follow() {
  if (addressed("view") !== "paper") return;
  const [paper, against] = [addressed("paper"), addressed("against")];
  if (paper !== view.paper) Object.assign(view, fresh());
  if (against !== view.against) Object.assign(view, { found: null, diagram: "" });
  Object.assign(view, { paper, against });
  await inTurn(() => {});
  if (view.paper) check();
  else checking.cancel();
  view.folder = await get("papers").catch(() => view.folder);
  view.redraw();
}

/** @param {HTMLElement} panel @param {HTMLElement} toolbar */
export function mount(panel, toolbar) {
  const start = h("div", { class: "start" });
  const model = h("aside", { class: "graph", "aria-label": "The model" });
  const side = h("aside", { class: "findings", "aria-label": "The findings" });
  panel.append(start, sheet, model, side);
  view.redraw = () => {
    if (checking.problems.length) Object.assign(view, { found: null, diagram: "" });
    start.hidden = Boolean(view.paper);
    sheet.hidden = model.hidden = side.hidden = !view.paper;
    panel.setAttribute("aria-busy", String(checking.isRunning));
    panel.classList.toggle("stale", Boolean(view.found) && (checking.isRunning || checking.isCancelled));
    patch(toolbar, tools());
    patch(start, welcome());
    patch(model, graph());
    patch(side, beside());
    paintSheet();
    // A report's links lead to its other parts, which are not here.
    for (const anchor of side.querySelectorAll("a[href]")) anchor.removeAttribute("href");
    if (!panel.hidden) document.title = `${view.paper || "Check a paper"} – derive`;
  };
  panel.addEventListener("drop", ({ dataTransfer }) => dataTransfer?.files[0] && take(dataTransfer.files[0]));
  panel.addEventListener("keydown", ({ key }) => key === "Escape" && select(view.typing ? view.selected : ""));
  addEventListener("hashchange", follow);
  setInterval(() => panel.hidden || checkIfChanged(), WATCH_MILLISECONDS);
  follow();
}
