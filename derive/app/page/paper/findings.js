// What stands beside the paper: the summary with the errors and the questions, or all that is known of one spot.
import { notifyFailure } from "../activity.js";
import { focusOn, h } from "../dom.js";
import { post } from "../server.js";
import { sign, written } from "./sheet.js";
import { answer, editModel, MARKS, retype, select, view } from "./state.js";

/** @typedef {import("./state.js").Spot} Spot */
/** @typedef {import("./state.js").Found} Found */
/** @typedef {import("./state.js").Reading} Reading */
/** @typedef {import("../dom.js").Child} Child */

const FAULTS = ["wrong", "exponential", "follows"];
const ALL_MARKS = /** @type {Spot["mark"][]} */ (Object.keys(MARKS));

/** @param {string} title @param {Child[]} children */
function section(title, children) {
  return children.length > 0 && h("section", { key: title }, h("h2", {}, title), children);
}

/** What the server's writer made. @param {string} html */
const markup = (html) => h("div", { key: html, class: "said", html });

/** @param {string} words @param {() => unknown} onclick */
const link = (words, onclick) => h("button", { key: words, class: "quiet link", onclick }, words);

/** One line for each spot, or for those of a group that have the same mark. @param {Spot[]} spots */
function lines(spots) {
  const isAlike = (/** @type {Spot} */ a, /** @type {Spot} */ b) => a.group === b.group && a.mark === b.mark;
  return spots
    .filter((spot) => spots.find((other) => isAlike(spot, other)) === spot)
    .map((spot) => {
      const count = spots.filter((other) => isAlike(spot, other)).length;
      const more = count > 1 && h("small", {}, `${count} places`);
      const properties = { key: spot.name, class: "line", onclick: () => select(spot.name) };
      return h("button", properties, sign(spot.mark), markup(spot.title), more);
    });
}

/** @param {import("./state.js").Question} question @param {Spot[]} waiting the spots to lead to */
function questionCard({ id, text, answers, is_about_model }, waiting) {
  const given = view.given.answers.find(([name]) => name === id)?.[1];
  const buttons = answers.map((words) => {
    const onclick = () => answer(id, words === given ? "" : words);
    return h("button", { "aria-pressed": String(words === given), onclick }, words[0].toUpperCase() + words.slice(1));
  });
  // The model can be wrong in more ways than buttons could list.
  const denial = h("button", { onclick: () => editModel(true) }, "No: correct the model");
  if (is_about_model && answers.length === 1 && !given) buttons.push(denial);
  const subject = !is_about_model && waiting[0] && h("b", {}, markup(waiting[0].title));
  const places = waiting.length > 1 ? `Show the ${waiting.length} places` : "Show the place";
  const last = given ? link("Undo", () => answer(id, "")) : waiting[0] && link(places, () => select(waiting[0].name));
  const properties = { key: id, class: given ? "ask" : "ask open", "data-question": id };
  return h("div", properties, subject, markup(text), h("div", { class: "row" }, buttons, last));
}

/** @param {Spot} spot @param {import("./state.js").Question} question */
const waitsOn = (spot, question) => spot.claims.some((claim) => question.claims.includes(claim));

/** All that the side file holds, each with a way to take it back. */
export function givenSection() {
  const undoable = (/** @type {Child} */ what, /** @type {() => unknown} */ undo) =>
    h("div", { class: "heading" }, what, link("Undo", undo));
  const answers = view.given.answers.map(([id, words]) => {
    const question = view.found?.questions.find((other) => other.id === id);
    return question ? questionCard(question, []) : undoable(`${id}: ${words}`, () => answer(id, ""));
  });
  const formulas = view.given.retyped.map((x) => undoable(h("div", {}, written(x.runs)), () => retype(x, "")));
  const kept = h("p", { class: "hint" }, `They are saved in ${view.given.file}.`);
  return answers.length + formulas.length > 0 && section("Your answers", [...answers, ...formulas, kept]);
}

/** @param {Found} found */
function summary({ summary, spots, questions }) {
  const marked = (/** @type {string[]} */ marks) => spots.filter(({ mark }) => marks.includes(mark));
  const counts = ALL_MARKS.filter((mark) => mark !== "other" && marked([mark]).length).map((mark) => {
    const onclick = () => select(marked([mark])[0].name);
    const count = h("b", {}, String(marked([mark]).length));
    return h("button", { key: mark, class: "count", "data-mark": mark, onclick }, sign(mark), MARKS[mark][1], count);
  });
  const open = questions.filter(({ id }) => !view.given.answers.some(([name]) => name === id));
  return [
    section("Summary", [h("div", { class: "counts" }, counts), markup(summary)]),
    section("Errors", lines([...marked(["wrong", "exponential"]), ...marked(["follows"])])),
    section("Questions", open.map((x) => questionCard(x, spots.filter((spot) => waitsOn(spot, x))))),
    givenSection(),
    section("Other places in question", lines(marked(["question"]).filter((x) => !open.some((y) => waitsOn(x, y))))),
    section("Not checked", lines(marked(["unchecked"]))),
  ];
}

/** @param {string} latex */
async function type(latex) {
  const typing = (view.typing = { latex, runs: view.typing?.runs ?? [] });
  Object.assign(typing, await post("paper/preview", { latex }).catch(notifyFailure));
  view.redraw();
}

/** @param {Reading | null} reading */
function isRetyped(reading) {
  return view.given.retyped.some((x) => x.read === reading?.read && x.occurrence === reading.occurrence);
}

/** How a formula was read, and the way to retype it. @param {Spot} spot */
function readingOf({ latex, runs, reading }) {
  const { typing } = view;
  const shown = (typing?.runs ?? runs).length > 0 && h("div", { class: "reading" }, written(typing?.runs ?? runs));
  if (!reading) return shown ? [shown] : [];
  async function begin() {
    await type(latex);
    focusOn(".findings input");
    document.querySelector(".findings .primary")?.scrollIntoView({ block: "nearest" });
  }
  const offer = link(latex ? "Misread? Retype it" : "Type this formula", begin);
  const back = isRetyped(reading) && link("Go back to the first reading", () => retype(reading, ""));
  if (!typing) return [shown, h("div", { class: "heading" }, offer, back)];
  const use = () => retype(reading, view.typing?.latex.trim() ?? "");
  const box = h("input", {
    type: "text",
    "aria-label": "The formula as the paper prints it",
    spellcheck: "false",
    value: typing.latex,
    oninput: (/** @type {{target: HTMLInputElement}} */ { target }) => type(target.value),
    onkeydown: (/** @type {KeyboardEvent} */ { key }) => key === "Enter" && use(),
  });
  const hint = "Type the whole equation as it is printed, even if it is wrong. Write λ₁ as \\lambda_1.";
  const cancel = link("Cancel", () => select(view.selected));
  const buttons = [h("button", { class: "primary", onclick: use }, "Use this"), cancel];
  return [shown, box, h("p", { class: "hint" }, hint), h("div", { class: "row" }, buttons)];
}

/** @param {Found} found @param {Spot} spot */
function details({ spots, questions }, spot) {
  const kin = FAULTS.includes(spot.mark) ? FAULTS : [spot.mark];
  const alike = spots.filter(({ mark }) => kin.includes(mark));
  const index = alike.indexOf(spot);
  const step = (/** @type {string} */ words, /** @type {Spot | undefined} */ to) =>
    h("button", { class: "quiet", disabled: !to, onclick: () => to && select(to.name) }, words);
  const steps = [step("Previous", alike[index - 1]), `${index + 1} of ${alike.length}`, step("Next", alike[index + 1])];
  const asked = questions.filter((question) => waitsOn(spot, question));
  return [
    h(
      "section",
      { key: "head" },
      h("div", { class: "heading" }, link("← Summary", () => select("")), h("small", { class: "row" }, steps)),
      h("h1", {}, markup(spot.title)),
      h("p", { class: `verdict ${spot.mark}` }, sign(spot.mark), MARKS[spot.mark][1]),
    ),
    section("Question", asked.map((question) => questionCard(question, []))),
    section("Finding", spot.said ? [markup(spot.said)] : []),
    section(isRetyped(spot.reading) ? "Retyped as" : "Read as", readingOf(spot)),
    section("With its definitions", spot.grounds ? [markup(spot.grounds)] : []),
  ];
}

/** @param {Found} found */
export function findings(found) {
  const spot = found.spots.find(({ name }) => name === view.selected);
  return spot ? details(found, spot) : summary(found);
}
