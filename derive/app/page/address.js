// What the address says after its "#", such as the view and the open file. It outlives a reload.

/** @param {string} key */
export function addressed(key) {
  return new URLSearchParams(location.hash.slice(1)).get(key) ?? "";
}

/** Change these keys and keep the others. Views follow by the event "hashchange".
 * @param {Record<string, string>} changes */
export function navigate(changes) {
  const kept = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  location.hash = new URLSearchParams({ ...kept, ...changes }).toString();
}
