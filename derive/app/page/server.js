// Requests to the server. Paths are relative to the page's base, which holds the token.

/** @typedef {{message: string, file?: string, line?: number | null}} Problem */
/** @typedef {(text: string) => void} TextListener */
/** @typedef {{part?: (part: any) => void, progress?: TextListener, remark?: TextListener}} Listeners */

const LONGEST_KEPT_ALIVE = 15_000; // Characters. A browser finishes so short a request even if the tab closes.

/** The server's refusal of a request, with every cause. */
export class Refusal extends Error {
  /** @param {Problem[]} problems */
  constructor(problems) {
    super(problems.map(({ message, file, line }) => (line ? `${file}, line ${line}: ` : "") + message).join("\n"));
    this.problems = problems;
  }
}

/** @param {string} path @param {RequestInit} [options] */
async function request(path, options) {
  const response = await fetch(`api/${path}`, options);
  if (!response.ok) throw new Refusal((await response.json()).problems);
  return response;
}

/** @param {object} data @returns {RequestInit & {body: string}} */
function asJson(data) {
  return { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(data) };
}

/** @param {string} path @param {Record<string, string>} query @returns {Promise<any>} */
export async function get(path, query = {}) {
  return (await request(`${path}?${new URLSearchParams(query)}`)).json();
}

/** @param {string} path @param {object} data @returns {Promise<any>} */
export async function post(path, data) {
  const options = asJson(data);
  return (await request(path, { ...options, keepalive: options.body.length < LONGEST_KEPT_ALIVE })).json();
}

/** Copy a file into the server's folder. @param {File} file @returns {Promise<string>} the name that it got */
export async function upload(file) {
  const response = await request(`upload?${new URLSearchParams({ name: file.name })}`, { method: "POST", body: file });
  return (await response.json()).file;
}

/**
 * Run a task in a worker process, which is killed if the signal aborts.
 * @param {string} task @param {object} asked @param {Listeners} listeners @param {AbortSignal} [signal]
 */
export async function job(task, asked, listeners, signal) {
  const response = await request(`jobs/${task}`, { ...asJson(asked), signal });
  const reader = /** @type {ReadableStream} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop() ?? "";
    for (const message of lines.map((line) => JSON.parse(line))) {
      if (message.part) listeners.part?.(message.part);
      if (message.progress) listeners.progress?.(message.progress);
      if (message.remark) listeners.remark?.(message.remark);
      if (message.problems) throw new Refusal(message.problems);
      if (message.done) return;
    }
  }
  throw new TypeError("The server stopped.");
}

/** What to tell the user of a failed request. @param {unknown} error @returns {Problem[]} */
export function problemsOf(error) {
  return error instanceof Refusal ? error.problems : [{ message: "derive has stopped. Run derive app again." }];
}
