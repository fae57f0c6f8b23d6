// Telling the user of work under way: notices, long jobs, and jobs that follow the edits.
import { h } from "./dom.js";
import { job, problemsOf, Refusal } from "./server.js";

const NOTICE_MILLISECONDS = 6000;
const PATIENCE_MILLISECONDS = 150; // An outdated job that is younger than this may finish, which keeps its process.

/** Show a message in the corner. Any but a plain one stays until it is closed.
 * @param {string} text @param {"plain" | "warning" | "error"} kind */
export function notify(text, kind = "plain") {
  const notice = h("div", { class: `notice ${kind}` }, h("span", {}, text));
  notice.append(h("button", { class: "quiet", "aria-label": "Close", onclick: () => notice.remove() }, "×"));
  document.getElementById("notices")?.append(notice);
  if (kind === "plain") setTimeout(() => notice.remove(), NOTICE_MILLISECONDS);
}

/** @param {unknown} error */
export function notifyFailure(error) {
  notify(error instanceof Refusal ? error.message : problemsOf(error)[0].message, "error");
}

/** @param {string} name @param {BlobPart} content */
export function saveFile(name, content) {
  const address = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  h("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/**
 * Run a job with its progress and a button to cancel it. Its remarks and errors are shown, and its downloads saved.
 * @param {string} title @param {string} task @param {object} asked @param {(part: any) => void} [takePart]
 * @returns {Promise<boolean>} whether it finished
 */
export async function longJob(title, task, asked, takePart) {
  const controller = new AbortController();
  const stage = h("small");
  const cancel = h("button", { onclick: () => controller.abort() }, "Cancel");
  const notice = h("div", { class: "notice" }, h("i", { class: "spinner" }), h("span", {}, title, stage), cancel);
  document.getElementById("notices")?.append(notice);
  /** @type {Set<string>} */
  const remarks = new Set();
  /** @param {any} part */
  function part(part) {
    if (!part.download) return takePart?.(part);
    saveFile(part.download, Uint8Array.from(atob(part.base64), (letter) => letter.charCodeAt(0)));
    notify(`${part.download} is in your downloads.`);
  }
  try {
    const progress = (/** @type {string} */ text) => (stage.textContent = text);
    await job(task, asked, { part, progress, remark: (text) => remarks.add(text) }, controller.signal);
    return true;
  } catch (error) {
    if (!controller.signal.aborted) notifyFailure(error);
    return false;
  } finally {
    notice.remove();
    if (remarks.size) notify([...remarks].join("\n"), "warning");
  }
}

/** A task of which only the latest request matters. `changed` is called whenever there is something new to show. */
export class LiveJob {
  isRunning = false;
  isCancelled = false;
  progress = "";
  /** @type {string[]} */ remarks = [];
  /** @type {import("./server.js").Problem[]} */ problems = [];
  #controller = new AbortController();
  #turn = Promise.resolve();

  /** @param {string} task @param {() => void} changed */
  constructor(task, changed) {
    this.task = task;
    this.changed = changed;
  }

  /** @param {object} asked @param {(part: any) => void} takePart */
  start(asked, takePart) {
    const outdated = this.#controller;
    const controller = (this.#controller = new AbortController());
    setTimeout(() => outdated.abort(), PATIENCE_MILLISECONDS);
    Object.assign(this, { isRunning: true, isCancelled: false, progress: "" });
    this.#turn = this.#turn.then(() => this.#run(controller, asked, takePart));
    this.changed();
  }

  cancel() {
    this.#controller.abort();
    this.#controller = new AbortController();
    Object.assign(this, { isRunning: false, isCancelled: true, problems: [], remarks: [] });
    this.changed();
  }

  /** @param {AbortController} controller @param {object} asked @param {(part: any) => void} takePart */
  async #run(controller, asked, takePart) {
    if (controller !== this.#controller) return;
    /** @type {Set<string>} */
    const remarks = new Set();
    /** @param {object} fields @param {any} [part] */
    const update = (fields, part) => {
      if (controller !== this.#controller) return;
      Object.assign(this, { remarks: [...remarks] }, fields);
      if (part) takePart(part);
      this.changed();
    };
    /** @type {import("./server.js").Listeners} */
    const listeners = {
      part: (part) => update({ problems: [] }, part),
      progress: (progress) => update({ progress }),
      remark: (text) => remarks.add(text),
    };
    try {
      await job(this.task, asked, listeners, controller.signal);
      update({ isRunning: false });
    } catch (error) {
      update({ isRunning: false, problems: problemsOf(error) });
    }
  }

  /** A line with the progress and a button to cancel, or after that to start again. @param {() => void} again */
  status(again) {
    if (this.isCancelled) return h("p", { class: "status" }, "Cancelled.", h("button", { onclick: again }, "Compute"));
    const cancel = h("button", { onclick: () => this.cancel() }, "Cancel");
    const words = h("span", {}, this.progress || "computing");
    return this.isRunning && h("p", { key: "busy", class: "status late" }, h("i", { class: "spinner" }), words, cancel);
  }
}
