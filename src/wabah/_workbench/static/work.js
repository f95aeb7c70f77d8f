// Long work: its options, its progress, and its result, which is marked when the study moves on.

import { asDownload, byId, element, releaseDownloads, showFragment, showText } from "./elements.js";
import { Newest } from "./server.js";

const cautions = (warnings) => warnings.map((warning) => element("p", { className: "caution" }, warning));

function showReport(place, { files, findings, warnings }) {
  const links = byId("report-files").content.cloneNode(true);
  for (const link of links.querySelectorAll("a")) {
    if (files[link.dataset.file]) asDownload(link, files[link.dataset.file]);
    else link.remove();
  }
  const items = findings.map((finding) => element("li", {}, finding));
  releaseDownloads(place);
  place.replaceChildren(links, ...cautions(warnings), element("ul", {}, ...items));
}

function showExport(place, { file, warnings }) {
  const link = asDownload(element("a", {}, file.name), file);
  releaseDownloads(place);
  place.replaceChildren(element("p", {}, link), ...cautions(warnings));
  link.click();
}

const OWN_TASKS = { report: showReport, export: showExport };

export class Work {
  #task = new Newest();
  #computedFrom = null;
  #part;
  #study;
  onResult = () => {};

  constructor(root, study) {
    [this.key, this.#study, this.#part] = [root.dataset.work, study, (selector) => root.querySelector(selector)];
    this.#part("form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.run();
    });
    this.#part(".cancel").addEventListener("click", () => {
      this.#task.cancel();
      this.#part(".progress").hidden = true;
      this.#part(".primary").focus();
    });
  }

  /** When its tab is opened, unless it has a result or is at work already. */
  runIfEmpty() {
    if (this.#computedFrom === null && this.#part(".progress").hidden) this.run();
  }

  async run() {
    const [given, status, bar] = [new FormData(this.#part("form")), this.#part(".progress span"), this.#part("progress")];
    const request = this.#study.request({ view: this.key, ...Object.fromEntries(given), only: given.getAll("only") });
    const from = this.#study.fingerprint;
    const tell = ({ progress, share }) => {
      status.textContent = progress || status.dataset.queued;
      if (share) bar.value = share;
      else bar.removeAttribute("value");
    };
    tell({ progress: status.dataset.waiting });
    this.#part(".progress").hidden = false;
    showText(this.#part(".failure"), "");
    const { result, failure } = await this.#task.run(this.key in OWN_TASKS ? this.key : "view", request, tell);
    if (!result && !failure) return;
    this.#part(".progress").hidden = true;
    showText(this.#part(".failure"), failure?.message);
    this.#computedFrom = result ? from : null;
    (result ? (OWN_TASKS[this.key] ?? showFragment) : showFragment)(this.#part(".result"), result ?? { html: "" });
    this.onResult(result);
    this.outdate();
  }

  outdate() {
    const isOutdated = this.#computedFrom !== null && this.#computedFrom !== this.#study.fingerprint;
    this.#part(".outdated").hidden = !isOutdated;
    this.#part(".result").classList.toggle("is-stale", isOutdated);
  }

  /** Fills its lists with the study's own names. */
  offer(choices) {
    for (const list of this.#part("form").querySelectorAll("[data-choices]")) {
      const [chosen, names] = [list.value, choices[list.dataset.choices]];
      list.replaceChildren(list.firstElementChild, ...names.map((name) => new Option(name)));
      list.value = names.includes(chosen) ? chosen : "";
    }
    for (const group of this.#part("form").querySelectorAll("[data-ticks]")) {
      const unticked = [...group.querySelectorAll("input:not(:checked)")].map((box) => box.value);
      const tick = (value) => {
        const box = element("input", { type: "checkbox", name: group.dataset.name, value, checked: !unticked.includes(value) });
        return element("label", {}, box, ` ${value}`);
      };
      group.replaceChildren(group.firstElementChild, ...choices[group.dataset.ticks].map(tick));
      group.hidden = choices[group.dataset.ticks].length < 2;
    }
  }
}
