// All that the model's view shows. Whoever changes it calls `redraw`.
import { LiveJob } from "../activity.js";

/** @typedef {import("../server.js").Problem} Problem */
/** @typedef {[number, number]} Point */
/** @typedef {"up" | "failed" | "out" | "instant" | "unset"} Kind */
/** @typedef {{lines: [number, number], fields: Record<string, string | undefined>}} Entry */
/** @typedef {Entry & {name: string, kind: Kind}} State */
/** @typedef {Entry & {index: number, from: string | null, to: string | null}} Transition */
/** @typedef {{name: string, value: string, lines: [number, number]}} Named */
/**
 * What outline.py gives.
 * @typedef {object} Outline
 * @property {"listed" | "rules" | "large" | "unreadable"} form
 * @property {string} title
 * @property {string[]} initial
 * @property {string[]} regenerative
 * @property {string[]} todo
 * @property {State[]} states
 * @property {Transition[]} transitions
 * @property {Named[]} parameters
 * @property {Named[]} sizes
 * @property {Named[]} timers
 * @property {Named[]} measures
 */
/** @typedef {{file: string, text: string, version: string, outline: Outline}} Saved */
/** @typedef {[text: string, isItalic: boolean, level: "base" | "sub" | "super"]} Run */
/** @typedef {{name: string, caption: string, kind: Kind, position: Point}} DrawnState */
// The points of an arrow are the four of its Bezier curve, and the centre of its label.
/** @typedef {{from: string, to: string, label: Run[], points?: Point[]}} DrawnArrow */
/** @typedef {{states: DrawnState[], arrows: DrawnArrow[], scale: number}} Sketch */
/**
 * A state, an arrow, or nothing. A state that is being renamed has its `former` name too.
 * @typedef {{state?: string, former?: string, from?: string, to?: string}} Selection
 */

/** @type {(() => void)[]} */
export const painters = [];
let isScheduled = false;

export function redraw() {
  if (isScheduled) return;
  isScheduled = true;
  queueMicrotask(() => {
    isScheduled = false;
    if (app.saved.file) for (const paint of painters) paint();
  });
}

/** What belongs to one file, as it is when the file is opened. */
export function fresh() {
  return {
    sketch: /** @type {Sketch} */ ({ states: [], arrows: [], scale: 1 }),
    /** Where the layout put the states that have no `position`. */
    placed: /** @type {Map<string, Point>} */ (new Map()),
    isFitted: false,
    selection: /** @type {Selection} */ ({}),
    /** The states of the symbol that is pointed at, in order. An empty name stands for any route. */
    lit: /** @type {string[]} */ ([]),
    /** Text that has been typed and is not saved yet. */
    draft: /** @type {string | null} */ (null),
    /** The values of sliders that are being moved. */
    sliding: /** @type {Map<string, string>} */ (new Map()),
    /** The far end of each slider. It stays while the value is well within it. */
    sliderEnds: /** @type {Map<string, number>} */ (new Map()),
    /** The ends of the plot that the user typed, for each axis. */
    plotEnds: /** @type {Map<string, string[]>} */ (new Map()),
    /** The timers whose law the user chose to type. */
    typedLaws: /** @type {Set<string>} */ (new Set()),
    measure: "mtsf",
    level: 1,
    found: {
      measures: /** @type {string[]} */ ([]),
      warnings: /** @type {Problem[]} */ ([]),
      lacking: /** @type {Problem[]} */ ([]),
      numbers: /** @type {[name: string, value: string, error: string][]} */ ([]),
      formulas: /** @type {string[][]} */ ([]),
      heading: "",
      states: /** @type {[subscript: number, name: string][]} */ ([]),
    },
    /** Which parts of `found` are from before the last edit. */
    outdated: { numbers: true, formulas: true },
  };
}

export const app = {
  ...fresh(),
  saved: /** @type {Saved} */ ({ file: "" }),
  laws: /** @type {[family: string, arguments: string[], meaning: string][]} */ ([]),
  /** Counts refused edits, after each of which the forms start again from the file. */
  refusals: 0,
  /** Why the file cannot be reached at the moment, if it cannot. */
  trouble: "",
};

export const jobs = {
  sketch: new LiveJob("sketch", redraw),
  results: new LiveJob("results", redraw),
  plot: new LiveJob("plot", redraw),
};

/** @param {Selection} selection */
export function select(selection) {
  app.selection = selection;
  redraw();
}

export function isBlank() {
  return app.saved.outline.form === "listed" && !app.saved.outline.states.length;
}

/** The model's errors, and then what it lacks and what is doubtful. An empty drawing has none yet. */
export function messages() {
  if (isBlank()) return [];
  const doubts = jobs.results.problems.length ? [] : [...app.found.lacking, ...app.found.warnings];
  return [
    ...jobs.results.problems.map((problem) => ({ ...problem, kind: "error" })),
    ...doubts.map((problem) => ({ ...problem, kind: "warning" })),
  ];
}

/** @param {{lines: [number, number]}} entry @param {Problem} problem */
export function holds({ lines }, { line }) {
  return Boolean(line && lines[0] <= line && line <= lines[1]);
}

/** The messages about these entries of the file, errors first. @param {{lines: [number, number]}[]} entries */
export function messagesOn(entries) {
  return messages().filter((message) => entries.some((entry) => holds(entry, message)));
}

/** The transitions that share an arrow. @param {Selection | Transition} arrow */
export function transitionsOf({ from, to }) {
  return app.saved.outline.transitions.filter((move) => move.from === from && move.to === to);
}

/** @param {string | null} state */
export function timersRunningIn(state) {
  return app.saved.outline.transitions.flatMap((move) => (move.from === state ? words(move.fields.timer) : []));
}

/** The timers that run at both ends of a transition. @param {Transition} move */
export function timersAcross({ from, to }) {
  return timersRunningIn(from).filter((timer) => timersRunningIn(to).includes(timer));
}

/** The words of a list that is written with commas. @param {string | undefined} text */
export function words(text) {
  return (text ?? "").split(",").map((word) => word.trim()).filter(Boolean);
}
