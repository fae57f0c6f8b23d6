// The paper itself, with a mark on each spot: a PDF as its pages, and any other as text.
import { notifyFailure } from "../activity.js";
import { h, patchOnChange } from "../dom.js";
import { job } from "../server.js";
import { MARKS, select, view } from "./state.js";

/** @typedef {import("./state.js").Spot} Spot */
/** @typedef {import("./state.js").Run} Run */

const MARGIN = 1.5; // Points round a formula on a page.

/** A mark's sign, which tells the verdict without its colour. @param {Spot["mark"]} mark */
export function sign(mark) {
  return h("i", { class: `sign ${mark}`, "aria-hidden": "true" }, MARKS[mark][0]);
}

/** What makes an element a spot's button. @param {Spot} spot */
function asButton({ name, mark }) {
  return {
    class: `spot ${mark}`,
    role: "button",
    tabindex: 0,
    title: MARKS[mark][1],
    "data-spot": name,
    onclick(/** @type {Event} */ event) {
      event.stopPropagation(); // A sentence may be a spot too.
      select(name);
    },
    onkeydown: (/** @type {KeyboardEvent} */ { key, target, currentTarget }) =>
      key === "Enter" && target === currentTarget && select(name),
  };
}

/** @param {Run[]} runs @param {Map<string, Spot>} spots @returns {(string | HTMLElement)[]} */
export function written(runs, spots = new Map()) {
  return runs.map((run) => {
    if (typeof run === "string") return run;
    if (run.mathml) return h("span", { key: "maths", class: "run", mathml: run.mathml });
    if (!run.runs) return h("code", {}, run.code);
    const spot = spots.get(run.spot ?? "");
    const marked = spot && spot.mark !== "other" && sign(spot.mark);
    const inside = h("span", spot ? asButton(spot) : {}, written(run.runs, spots), marked);
    const number = run.number && h("span", { class: "number" }, `(${run.number})`);
    return run.display ? h("span", { class: "display" }, inside, number) : inside;
  });
}

/** @param {import("./state.js").Block} block @param {Map<string, Spot>} spots */
function textBlock({ kind, runs, rows = [], headings = 0 }, spots) {
  const words = h(kind === "heading" ? "h3" : "p", { class: kind }, written(runs, spots));
  if (kind !== "table") return words;
  const lines = rows.map((row, n) => {
    const tag = n < headings ? "th" : "td";
    return h("tr", {}, row.map((x) => h(tag, { rowspan: x.height, colspan: x.width }, written(x.runs, spots))));
  });
  return h("div", { class: "grid" }, words, h("table", {}, lines));
}

/** @param {Spot} spot @param {number[]} box @param {number[]} size the page's */
function overlay(spot, box, [width, height]) {
  const [, left, top, right, bottom] = box;
  const isLast = box === spot.boxes.at(-1);
  const properties = { ...asButton(spot), key: `${spot.name} ${box}`, tabindex: isLast ? 0 : -1 };
  const element = h("div", properties, isLast && spot.mark !== "other" && sign(spot.mark));
  const across = (/** @type {number} */ points) => `${(100 * (points - MARGIN)) / width}%`;
  const down = (/** @type {number} */ points) => `${(100 * (points - MARGIN)) / height}%`;
  element.style.inset = `${down(top)} ${across(width - right)} ${down(height - bottom)} ${across(left)}`;
  element.style.zIndex = String(Math.round(1e6 / ((right - left) * (bottom - top) + 1))); // The smaller is on top.
  return element;
}

let drawing = Promise.resolve();

/** Fetch a page's picture, after those that were asked for before. @param {Element} image */
function drawPage(image) {
  nearby.unobserve(image);
  const width = Math.round(Math.max(1400, image.clientWidth * devicePixelRatio));
  const asked = { paper: view.paper, number: Number(image.getAttribute("data-page")), width };
  const part = (/** @type {{image: string}} */ part) => image.setAttribute("src", part.image);
  drawing = drawing.then(() => (image.isConnected ? job("page", asked, { part }).catch(notifyFailure) : undefined));
}

export const sheet = h("article", { class: "sheet", "aria-label": "The paper" });
const nearby = new IntersectionObserver((seen) => seen.forEach((x) => x.isIntersecting && drawPage(x.target)), {
  root: sheet,
  rootMargin: "100% 0px",
});

/** @param {number[]} size @param {number} index */
function pdfPage(size, index) {
  const placed = (view.found?.spots ?? []).flatMap((spot) => spot.boxes.map((box) => ({ spot, box })));
  const own = placed.filter(({ box }) => box[0] === index + 1);
  const image = h("img", { "data-page": index + 1, "aria-label": `Page ${index + 1}` });
  const overlays = own.map(({ spot, box }) => overlay(spot, box, size));
  const page = h("div", { key: `${view.paper} ${view.stamps[0]} ${index}`, class: "page" }, image, overlays);
  page.style.aspectRatio = size.join("/");
  return page;
}

export function paintSheet() {
  const { pages = [], blocks } = view.shown;
  patchOnChange(sheet, [view.paper, view.stamps[0], view.shown, view.found?.spots], () => {
    const spots = new Map(view.found?.spots.map((spot) => [spot.name, spot]));
    if (!blocks) return pages.map(pdfPage);
    return h("div", { key: view.paper, class: "prose" }, blocks.map((block) => textBlock(block, spots)));
  });
  for (const image of sheet.querySelectorAll("img:not([data-watched])")) {
    image.toggleAttribute("data-watched");
    nearby.observe(image);
  }
  for (const element of sheet.querySelectorAll("[data-spot]")) {
    element.classList.toggle("selected", element.getAttribute("data-spot") === view.selected);
  }
}
