// The frame of the page: a tab, a toolbar and a panel for each view.
import { addressed, navigate } from "./address.js";
import { h } from "./dom.js";
import * as model from "./model/view.js";
import * as paper from "./paper/view.js";

/**
 * A view's `mount` is called once, when the view is first shown.
 * @type {{name: string, title: string, mount: (panel: HTMLElement, toolbar: HTMLElement) => unknown}[]}
 */
const VIEWS = [
  { name: "model", title: "Model", mount: model.mount },
  { name: "paper", title: "Check a paper", mount: paper.mount },
];

const frames = VIEWS.map((view) => ({
  view,
  tab: h("button", { onclick: () => navigate({ view: view.name }) }, view.title),
  toolbar: h("div", { class: "toolbar" }),
  panel: h("div", { class: `view ${view.name}` }),
  isMounted: false,
}));

function showView() {
  const shown = frames.find(({ view }) => view.name === addressed("view")) ?? frames[0];
  for (const frame of frames) {
    frame.panel.hidden = frame.toolbar.hidden = frame !== shown;
    frame.tab.setAttribute("aria-current", String(frame === shown));
  }
  if (!shown.isMounted) {
    shown.isMounted = true;
    shown.view.mount(shown.panel, shown.toolbar);
  }
}

document.querySelector("nav")?.append(...frames.map((frame) => frame.tab));
document.querySelector("header")?.append(...frames.map((frame) => frame.toolbar));
document.querySelector("main")?.append(...frames.map((frame) => frame.panel));
addEventListener("hashchange", showView);
// A file that is dropped where no view takes it must not replace the page.
for (const event of ["dragover", "drop"]) addEventListener(event, (drag) => drag.preventDefault());
showView();
