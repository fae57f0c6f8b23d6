// The dialogs by which a model is opened and its documents are taken away, and the list of keys.
import { longJob, notifyFailure } from "../activity.js";
import { navigate } from "../address.js";
import { chooseFile, h, showDialog } from "../dom.js";
import { get, post, upload } from "../server.js";
import { choice, labelled } from "./fields.js";
import { inTurn } from "./file.js";
import { app } from "./state.js";

const METHODS = [
  ["regenerative", "Regenerative point technique"],
  ["markov", "Markov equations"],
  ["supplementary", "Supplementary variables"],
];
const LENGTHS = [["derivation", "The whole derivation"], ["paper", "Paper length, with an appendix"]];
export const DOCUMENTS = [["docx", "Word"], ["pdf", "PDF"], ["tex", "LaTeX"], ["html", "Web page"], ["md", "Markdown"]];
const DIAGRAMS = [["png", "PNG"], ["svg", "SVG"], ["pdf", "PDF"], ["tikz", "TikZ"], ["dot", "Graphviz"]];
const EXPORTS = [["python", "Python"], ["c", "C"], ["prism", "PRISM"], ["storm", "Storm"]];
const KEYS = [
  ["N", "Add a state"],
  ["Tab", "Go to the next state or arrow"],
  ["A", "Begin an arrow at this state; then Tab to its end, and press Enter"],
  ["Enter", "Edit this state or arrow"],
  ["Esc", "Go back to the drawing, or select nothing"],
  ["← ↑ ↓ →", "Move this state"],
  ["Delete", "Delete this state or arrow"],
  ["Ctrl+Z", "Undo"],
  ["Ctrl+Y", "Redo"],
];
export const PAPERS = ".pdf,.docx,.tex,.md,.txt";
const wanted = { method: "regenerative", length: "derivation" };

/** Open a model file from anywhere, or the model that a paper describes. Either is copied into the folder first.
 * @param {File} chosen */
export async function openUpload(chosen) {
  try {
    const file = await upload(chosen);
    if (/\.ya?ml$/i.test(file)) navigate({ file });
    else await longJob(`Recovering the model of ${file}`, "recover", { paper: file }, navigate);
  } catch (error) {
    notifyFailure(error);
  }
}

export async function showOpenDialog() {
  /** @type {{unused: string, files: string[], examples: [string, string][]} | void} */
  const start = await get("start").catch(notifyFailure);
  if (!start) return;
  /** @param {string} title @param {string} note @param {() => unknown} action */
  function card(title, note, action) {
    const onclick = () => {
      dialog.close();
      action();
    };
    return h("button", { class: "card", title: note, onclick }, h("b", {}, title), h("small", {}, note));
  }
  /** @param {HTMLElement[]} cards */
  const grid = (cards) => h("div", { class: "cards" }, cards);
  const files = start.files.map((file) => card(file, "", () => navigate({ file })));
  const copy = (/** @type {string} */ name) => post("example", { name }).then(navigate, notifyFailure);
  const dialog = showDialog(
    "Open a model",
    grid([
      card("A new model", "Start from an empty page", () => navigate({ file: start.unused })),
      card("A model file…", "It is copied into this folder", () => chooseFile(".yaml,.yml", openUpload)),
      card("A paper…", "Recover the graph from its equations", () => chooseFile(PAPERS, openUpload)),
    ]),
    start.files.length > 0 && [h("h2", {}, "In this folder"), grid(files)],
    h("h2", {}, "Examples"),
    grid(start.examples.map(([name, title]) => card(name, title, () => copy(name)))),
  );
}

export function showDownloadDialog() {
  /** @param {string} noun @param {string[][]} formats @param {() => string} what */
  function buttons(noun, formats, what) {
    const all = formats.map(([format, words]) => {
      async function onclick() {
        dialog.close();
        await inTurn(() => {});
        const asked = { file: app.saved.file, what: what(), format, method: wanted.method };
        longJob(`Writing the ${noun} (${words})`, "download", asked);
      }
      return h("button", { class: format === "docx" && "primary", "aria-label": `${words} ${noun}`, onclick }, words);
    });
    return h("div", { class: "row formats" }, all);
  }
  const dialog = showDialog(
    "Download",
    h("h2", {}, "The derivation"),
    labelled(choice("Method", wanted.method, METHODS, (method) => (wanted.method = method))),
    labelled(choice("Length", wanted.length, LENGTHS, (length) => (wanted.length = length))),
    buttons("derivation", DOCUMENTS, () => wanted.length),
    h("h2", {}, "The diagram"),
    buttons("diagram", DIAGRAMS, () => "diagram"),
    h("h2", {}, "Code for the measures"),
    buttons("export", EXPORTS, () => "export"),
  );
  dialog.classList.add("narrow");
}

export function showKeysDialog() {
  const rows = KEYS.map(([key, words]) => h("p", { class: "field" }, h("span", {}, h("kbd", {}, key)), words));
  showDialog("Keys in the drawing", rows).classList.add("narrow");
}
