// Making elements, and bringing shown ones up to date. A string is always text, never markup.

/** @typedef {Node | string | false | null | undefined} Child */
/**
 * Attributes, and `on...` handlers. `key` tells `patch` which element is which. `mathml` and `html` are markup,
 * and only for what the server's own writers made.
 * @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Properties
 */

/** @type {WeakMap<Node, Properties>} */
const given = new WeakMap();
/** @type {WeakMap<Node, string>} */
const shownData = new WeakMap();

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Properties} properties @param {(Child | Child[])[]} children
 */
export function h(tag, properties = {}, ...children) {
  return filled(document.createElement(tag), properties, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag @param {Properties} properties @param {(Child | Child[])[]} children
 */
export function svg(tag, properties = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), properties, children);
}

/**
 * @template {Element} Made
 * @param {Made} element @param {Properties} properties @param {(Child | Child[])[]} children
 */
function filled(element, properties, children) {
  element.append(...nodes(children));
  assign(element, properties);
  return element;
}

/** @param {(Child | Child[])[]} children */
function nodes(children) {
  return children.flat().flatMap((child) => (child ? [typeof child === "string" ? new Text(child) : child] : []));
}

/** @param {Element} element @param {Properties} properties */
function assign(element, properties) {
  const before = given.get(element) ?? {};
  given.set(element, properties);
  for (const name of Object.keys({ ...before, ...properties })) {
    const value = properties[name];
    if (name === "key" || value === before[name]) continue;
    if (name === "value" && isBeingTyped(element)) continue;
    if (name.startsWith("on") || name === "checked" || name === "value") Reflect.set(element, name, value);
    else if (name === "mathml") element.innerHTML = `<math displaystyle="true">${value}</math>`;
    else if (name === "html") element.innerHTML = String(value);
    else if (value === false || value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : String(value));
  }
}

/** @type {EventTarget | null} */
let unfinished = null;
addEventListener("input", ({ target }) => (unfinished = target), { capture: true });
for (const event of ["change", "focusout"]) addEventListener(event, () => (unfinished = null), { capture: true });

/** Whether it is a box with typing that the user has not entered yet. @param {EventTarget | null} element */
export function isBeingTyped(element) {
  return element instanceof HTMLInputElement && element === unfinished;
}

/**
 * Make the parent's children like these, keeping the elements that it has, and so the focus and any click under way.
 * A handler must therefore reach its element through the event.
 * @param {Element} parent @param {(Child | Child[])[]} children
 */
export function patch(parent, ...children) {
  const spare = [...parent.childNodes];
  const wanted = nodes(children).map((node) => {
    const isAlike = (/** @type {Node} */ old) =>
      old.nodeName === node.nodeName && given.get(old)?.key === given.get(node)?.key;
    const position = spare.findIndex(isAlike);
    if (position < 0) return node;
    const [old] = spare.splice(position, 1);
    if (old instanceof Element) {
      const properties = given.get(node) ?? {};
      if (!properties.mathml && !properties.html) patch(old, [...node.childNodes]);
      assign(old, properties);
    } else if (old.nodeValue !== node.nodeValue) old.nodeValue = node.nodeValue;
    return old;
  });
  for (const old of spare) old.remove();
  wanted.forEach((node, position) => {
    if (parent.childNodes[position] !== node) parent.insertBefore(node, parent.childNodes[position] ?? null);
  });
}

/** Patch the parent only if the data that its children show has changed.
 * @param {Element} parent @param {unknown} data @param {() => Child | Child[]} children */
export function patchOnChange(parent, data, children) {
  const text = JSON.stringify(data);
  if (shownData.get(parent) !== text) patch(parent, children());
  shownData.set(parent, text);
}

/** The names whose conditions hold, for `class`. @param {Record<string, unknown>} conditions */
export function classes(conditions) {
  return Object.keys(conditions).filter((name) => conditions[name]).join(" ");
}

/** Focus the first element that matches, if there is one. @param {string} selector */
export function focusOn(selector) {
  const element = document.querySelector(selector);
  if (element instanceof HTMLElement || element instanceof SVGElement) element.focus();
}

/** Show a dialog, which leaves the page when it closes. @param {string} title @param {(Child | Child[])[]} children */
export function showDialog(title, ...children) {
  const dialog = h("dialog", { "aria-label": title });
  const close = h("button", { class: "quiet", "aria-label": "Close", onclick: () => dialog.close() }, "×");
  const heading = h("div", { class: "heading" }, h("h1", {}, title), close);
  dialog.append(heading, ...nodes(children));
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** Ask for a file. @param {string} accept its endings, with commas @param {(file: File) => unknown} take */
export function chooseFile(accept, take) {
  const input = h("input", { type: "file", accept });
  input.addEventListener("change", () => input.files?.[0] && take(input.files[0]));
  input.click();
}
