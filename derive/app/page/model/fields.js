// The controls of the forms. Each shows what the file says, and reports a change when the user has finished it.
import { h } from "../dom.js";
import { messagesOn } from "./state.js";

/** @typedef {import("../dom.js").Child} Child */

/** @param {string} label @param {string | undefined} value @param {(text: string) => unknown} change */
export function textBox(label, value, change, placeholder = "") {
  const onchange = (/** @type {{target: HTMLInputElement}} */ { target }) => change(target.value.trim());
  const plain = { type: "text", spellcheck: "false", autocomplete: "off" };
  return h("input", { key: label, "aria-label": label, value: value ?? "", placeholder, onchange, ...plain });
}

/** @param {string} label @param {string} value @param {string[][]} options each a value and its words
 * @param {(value: string) => unknown} change */
export function choice(label, value, options, change) {
  const onchange = (/** @type {{target: HTMLSelectElement}} */ { target }) => change(target.value);
  const entries = options.map(([option, words]) => h("option", { key: option, value: option }, words));
  return h("select", { key: label, "aria-label": label, value, onchange }, entries);
}

/** A list of things to do, which shows its `prompt` again after each.
 * @param {string} label @param {string} prompt @param {string[][]} options @param {(value: string) => unknown} act */
export function menu(label, prompt, options, act) {
  /** @param {{target: HTMLSelectElement}} event */
  function onchange({ target }) {
    if (target.value) act(target.value);
    target.value = "";
  }
  const entries = [["", prompt], ...options].map(([value, words]) => h("option", { key: value, value }, words));
  return h("select", { key: label, "aria-label": label, onchange }, entries);
}

/** A control with its own label before it. @param {HTMLElement} control */
export function labelled(control, words = control.getAttribute("aria-label") ?? "") {
  return h("label", { key: words, class: "field" }, h("span", {}, words), control);
}

/** @param {string} words @param {boolean} checked @param {(checked: boolean) => unknown} change */
export function tick(words, checked, change) {
  const onchange = (/** @type {{target: HTMLInputElement}} */ { target }) => change(target.checked);
  return h("label", { key: words, class: "tick" }, h("input", { type: "checkbox", checked, onchange }), words);
}

/** @param {string} label @param {() => unknown} onclick */
export function removeButton(label, onclick) {
  return h("button", { class: "quiet remove", "aria-label": label, title: label, onclick }, "×");
}

/** @param {string} title @param {Child} action @param {(Child | Child[])[]} children */
export function group(title, action, ...children) {
  return h("section", { key: title }, h("div", { class: "heading" }, h("h2", {}, title), action), ...children);
}

/** The errors and warnings about an entry of the file. @param {{lines: [number, number]}} entry */
export function complaints(entry) {
  return messagesOn([entry]).map(({ kind, message }) => h("p", { key: message, class: `message ${kind}` }, message));
}
