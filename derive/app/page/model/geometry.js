// Places in the drawing. A `position` is in the file's steps, with y upward.
// A point is in centimetres, with y downward.
import { app } from "./state.js";

/** @typedef {import("./state.js").Point} Point */

// As in sketch.py.
const STEP = [3.5, 2.5];
export const HALF = [0.9, 0.5];
export const SNAP = 0.25; // In steps.
const NEAREST = [0.7, 0.5]; // States that are nearer than this both ways, in steps, would touch.

/** @param {Point} position @returns {Point} */
export function pointAt([x, y]) {
  return [x * STEP[0], -y * STEP[1]];
}

/** The nearest position on the grid. @param {Point} point @returns {Point} */
export function positionAt([x, y]) {
  return [Math.round(x / STEP[0] / SNAP) * SNAP + 0, Math.round(-y / STEP[1] / SNAP) * SNAP + 0];
}

/** Whether a state can stand here. @param {Point} position @param {string} [moved] a state that does not count */
export function isFree([x, y], moved) {
  const isApart = (/** @type {Point} */ [a, b]) => Math.abs(a - x) >= NEAREST[0] || Math.abs(b - y) >= NEAREST[1];
  return app.sketch.states.every(({ name, position }) => name === moved || isApart(position));
}

/** @param {string} name @returns {Point} */
export function centreOf(name) {
  return pointAt(app.sketch.states.find((state) => state.name === name)?.position ?? [0, 0]);
}

/** Where a line from a state's centre towards a point leaves the state. @param {Point} centre @param {Point} towards */
function border([x, y], towards) {
  const [across, down] = [towards[0] - x, towards[1] - y];
  const share = Math.min(HALF[0] / Math.abs(across), HALF[1] / Math.abs(down), 1) * app.sketch.scale;
  return /** @type {Point} */ ([x + share * across, y + share * down]);
}

/** A plain curve and its label's place, for an arrow that the server has not routed.
 * @param {Point} start @param {Point} end @param {number} bend @returns {Point[]} */
export function plainCurve(start, end, bend) {
  const [across, down] = [end[0] - start[0], end[1] - start[1]];
  const length = Math.hypot(across, down);
  if (!length) {
    const loop = [[-0.3, -0.5], [-0.7, -1.5], [0.7, -1.5], [0.3, -0.5], [0, -1.25]];
    return loop.map(([x, y]) => [start[0] + x, start[1] + y]);
  }
  /** @type {(share: number, aside: number) => Point} */
  const at = (share, aside) => [
    start[0] + share * across + (aside * down) / length,
    start[1] + share * down - (aside * across) / length,
  ];
  const [first, second] = [at(0.4, bend), at(0.6, bend)];
  return [border(start, first), first, second, border(end, second), at(0.5, 0.85 * bend)];
}

/** The smallest box round the drawing, as its left, top, right and bottom. */
export function bounds() {
  const corners = app.sketch.states.flatMap(({ position }) => {
    const [x, y] = pointAt(position);
    return [[x - HALF[0] - 0.2, y - HALF[1] - 0.2], [x + HALF[0], y + HALF[1]]];
  });
  const points = [...corners, ...app.sketch.arrows.flatMap((arrow) => arrow.points?.slice(4) ?? [])];
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}
