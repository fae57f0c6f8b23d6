// All that the paper's view shows, and the requests that change it.
import { LiveJob, longJob, notify, notifyFailure } from "../activity.js";
import { navigate } from "../address.js";
import { get, post } from "../server.js";

// These are as spots.py and marks.py give them.
/** @typedef {{spot?: string, runs?: Run[], display?: boolean, number?: string}} Group */
/** @typedef {string | (Group & {mathml?: string, code?: string})} Run */
/** @typedef {{runs: Run[], height: number, width: number}} Cell */
/** @typedef {"heading" | "paragraph" | "item" | "table"} BlockKind */
/** @typedef {{kind: BlockKind, runs: Run[], rows?: Cell[][], headings?: number}} Block */
/** @typedef {{read: string, occurrence: number}} Reading */
/**
 * @typedef {object} Spot
 * @property {string} name
 * @property {keyof typeof MARKS} mark
 * @property {string} title as markup
 * @property {string} said as markup: the evidence and the correction
 * @property {string} grounds as markup: how its definitions were read
 * @property {string} latex how it was read
 * @property {Run[]} runs the same, typeset
 * @property {Reading | null} reading by which it can be retyped
 * @property {number[][]} boxes the page, left, top, right and bottom of each of its lines in a PDF
 * @property {string[]} claims
 * @property {string} group what it is listed with, such as its table
 */
/** @typedef {{id: string, text: string, answers: string[], claims: string[], is_about_model: boolean}} Question */
/** @typedef {{summary: string, spots: Spot[], questions: Question[]}} Found */
/** @typedef {{file: string, answers: string[][], retyped: (Reading & {latex: string, runs: Run[]})[]}} Given */

/** Each mark's sign and words, the gravest first. */
export const MARKS = {
  wrong: ["✗", "Does not hold"],
  exponential: ["e", "Holds for exponential times only"],
  follows: ["↳", "Wrong because of another error"],
  question: ["?", "In question"],
  unchecked: ["–", "Not checked"],
  approximate: ["≈", "An approximation"],
  holds: ["✓", "Holds"],
  source: ["◇", "The model was taken from it"],
  other: ["·", "A definition, a value or general theory"],
};

/** What belongs to one paper, as it is when the paper is opened. */
export function fresh() {
  return {
    /** The sizes of a PDF's pages, or else the paper's text. */
    shown: /** @type {{pages?: number[][], blocks?: Block[]}} */ ({}),
    found: /** @type {Found | null} */ (null),
    given: /** @type {Given} */ ({ file: "", answers: [], retyped: [] }),
    /** The model's diagram, as the address of a picture. */
    diagram: "",
    /** When the paper, its side file and the model file were last changed, as of the last check. */
    stamps: /** @type {number[]} */ ([]),
    selected: "",
    /** The formula that is being retyped. */
    typing: /** @type {{latex: string, runs: Run[]} | null} */ (null),
  };
}

export const view = {
  ...fresh(),
  paper: "",
  /** The model file, or nothing for the model that is recovered from the paper. */
  against: "",
  folder: /** @type {{papers: string[], models: string[]}} */ ({ papers: [], models: [] }),
  redraw() {},
};

export const checking = new LiveJob("paper", () => view.redraw());

/** @returns {Promise<number[]>} */
const stamps = () => get("paper/stamps", { paper: view.paper, model: view.against }).catch(() => view.stamps);

/** Judge the paper anew if an editor or another tab has changed a file that the verdicts rest on. */
export async function checkIfChanged() {
  const known = view.stamps;
  if (known.length && String(await stamps()) !== String(known) && view.stamps === known) await check();
}

/** Judge the paper anew. The last verdicts stay, dimmed, until the new ones come. */
export async function check() {
  const { paper, against } = view;
  const now = await stamps();
  if (view.paper !== paper || view.against !== against) return;
  view.stamps = now;
  checking.start({ paper, model: against, what: "verdicts" }, (part) => {
    if (view.paper === paper) Object.assign(view, part);
  });
  // If the side file cannot be read, the check says why.
  const given = await get("paper/given", { paper }).catch(() => view.given);
  if (view.paper === paper) view.given = given;
  view.redraw();
}

let saving = Promise.resolve();

/** Save one change to the side file after any earlier ones, and judge again.
 * @param {string} route @param {object} change */
function save(route, change) {
  const { paper } = view;
  const saved = () => {
    view.typing = null;
    if (view.paper) check();
  };
  saving = saving.then(() => post(route, { paper, ...change }).then(saved, notifyFailure));
}

/** @param {string} question @param {string} words none takes the answer back */
export const answer = (question, words) => save("paper/answer", { question, answer: words });

/** @param {Reading} reading @param {string} latex none goes back to what was read */
export const retype = ({ read, occurrence }, latex) => save("paper/retype", { read, occurrence, latex });

/** @param {string} title @param {object} asked @param {(part: any) => void} [takePart] */
export function paperJob(title, asked, takePart) {
  return longJob(title, "paper", { paper: view.paper, model: view.against, ...asked }, takePart);
}

/** Open the model in the drawing view. A recovered one is first saved as a file.
 * @param {boolean} isWrong whether the paper is from now on checked against that file */
export function editModel(isWrong) {
  if (view.against) return navigate({ view: "model", file: view.against });
  paperJob("Saving the model", { what: "model" }, ({ file }) => {
    navigate({ view: "model", file, against: isWrong ? file : "" });
    const advice = isWrong ? "Correct it, then go back to the paper" : "To check the paper against it, choose it there";
    notify(`The model is saved as ${file}. ${advice}.`);
  });
}

/** Show what is known of a spot, or with none the summary. @param {string} name */
export function select(name) {
  Object.assign(view, { selected: name, typing: null });
  view.redraw();
  document.querySelector(".findings")?.scrollTo(0, 0);
  const element = document.querySelector(".sheet .selected");
  const { top = 0, bottom = 0 } = element?.getBoundingClientRect() ?? {};
  if (top < 90 || bottom > innerHeight - 50) element?.scrollIntoView({ block: "center" });
}
