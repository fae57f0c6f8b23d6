// The parameters, each with its value and a slider.
import { classes, h } from "../dom.js";
import { complaints, group, removeButton, textBox } from "./fields.js";
import { edit } from "./file.js";
import { app, messagesOn, redraw } from "./state.js";

const STEPS = 200;

/** The number that a value such as 0.1 or 1/500 is, or else NaN. @param {string} text */
export function numberIn(text) {
  const [top, bottom = "1", ...rest] = text.split("/");
  return text && !rest.length ? Number(top) / Number(bottom) : NaN;
}

/** The next of 1, 2, 5, 10 and so on. @param {number} size */
export function roundedUp(size) {
  const decade = Math.floor(Math.log10(size));
  return [1, 2, 5, 10].map((digit) => Number(`${digit}e${decade}`)).find((round) => round >= size) ?? size;
}

/** The range of a parameter's slider and plot. A value below 1 may be a chance, so its range ends by 1.
 * @param {string} name @param {number} value @returns {[number, number]} */
export function rangeOf(name, value) {
  const size = Math.abs(value);
  let end = app.sliderEnds.get(name) ?? 0;
  if (!end || size > end || (size && size < end / STEPS)) {
    end = size < 1 ? Math.min(1, roundedUp(2 * size || 1)) : roundedUp(2 * size);
    app.sliderEnds.set(name, end);
  }
  return [value < 0 ? -end : 0, end];
}

/** @param {string} name @param {number} value @param {() => void} slid */
function slider(name, value, slid) {
  const [min, max] = rangeOf(name, value);
  /** @param {{target: HTMLInputElement}} event */
  function oninput({ target }) {
    app.sliding.set(name, target.value);
    slid();
    redraw();
  }
  /** @param {{target: HTMLInputElement}} event */
  async function onchange({ target: { value: text } }) {
    await edit(() => [{ path: ["parameters", name], value: text }]);
    if (app.sliding.get(name) === text) app.sliding.delete(name);
    slid();
  }
  const step = Number((max / STEPS).toPrecision(3));
  return h("input", { type: "range", "aria-label": `Slider of ${name}`, min, max, step, value, oninput, onchange });
}

/** @param {"parameters" | "sizes"} section @param {import("./state.js").Named} parameter @param {() => void} slid */
function parameterRow(section, parameter, slid) {
  const { name } = parameter;
  const value = app.sliding.get(name) ?? parameter.value;
  /** @param {string} text */
  const change = (text) => edit(() => [{ declare: text }, { path: [section, name], value: text }]);
  const isLong = parameter.value.length > 6;
  const hasSlider = section === "parameters" && Number.isFinite(numberIn(value));
  return h(
    "div",
    { key: name, "data-name": name },
    h(
      "div",
      { class: classes({ parameter: true, long: isLong, lacking: messagesOn([parameter]).length }) },
      h("span", { title: name }, name),
      textBox(`Value of ${name}`, value, change, "value?"),
      hasSlider && slider(name, numberIn(value), slid),
      removeButton(`Remove ${name}`, () => edit(() => [{ path: [section, name], value: null }])),
    ),
    value ? complaints(parameter) : [],
  );
}

/** @param {() => void} slid is called when a slider has moved */
export function parameterForms(slid) {
  const { parameters, sizes } = app.saved.outline;
  const hint = h("p", { class: "hint" }, "Each name that you type in a rate appears here, for its value.");
  return [
    sizes.length > 0 && group("Sizes", null, sizes.map((size) => parameterRow("sizes", size, slid))),
    group("Parameters", null, parameters.length ? parameters.map((x) => parameterRow("parameters", x, slid)) : hint),
  ];
}
