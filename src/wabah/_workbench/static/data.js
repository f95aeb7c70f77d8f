// The table of cases. The form only writes lines of [data], and is then made again from the text.

import { byId, element, showFragment, showText } from "./elements.js";
import { Newest, post } from "./server.js";

export class Data {
  #reading = new Newest();
  #shownFor = null;
  #estimates = {};
  #study;

  constructor(study, fit) {
    this.#study = study;
    byId("table-file").addEventListener("change", ({ target }) => {
      this.#attach(target.files[0]);
      target.value = "";
    });
    // A file that is dropped beside its place must not take the page's.
    for (const kind of ["dragover", "dragleave", "drop"]) document.addEventListener(kind, (event) => this.#drag(event));
    byId("data-form").addEventListener("change", ({ target }) => this.#changed(target));
    byId("data-form").addEventListener("submit", (event) => event.preventDefault());
    fit.onResult = (result) => {
      this.#estimates = result?.estimates ?? {};
      byId("write-estimates").hidden = !Object.keys(this.#estimates).length;
    };
    byId("write-estimates").addEventListener("click", async () => {
      this.#fail((await study.rewrite("write-values", { values: this.#estimates })).failure);
    });
  }

  #drag(event) {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").classList.toggle("is-over", event.type === "dragover");
    if (event.type !== "drop") return;
    byId("tab-data").click();
    this.#attach(event.dataTransfer.files[0]);
  }

  async #attach(file) {
    if (!file) return;
    try {
      await this.#write(await post("table", file, { query: { name: file.name } }));
    } catch (failure) {
      this.#fail(failure);
    }
  }

  #changed(field) {
    const given = new FormData(byId("data-form"));
    const form = Object.fromEntries([...given.keys()].map((key) => [key, given.getAll(key)]));
    const wanted = field.name === "where" && field.value && field.closest(".options").querySelector("input");
    if (wanted && !wanted.value) wanted.setAttribute("list", `values of ${field.value}`);
    else this.#write({ form });
  }

  async #write(options) {
    this.#reading.cancel();
    this.#shownFor = null;
    const { result, failure } = await this.#study.rewrite("write-data", options);
    if (result) this.refresh();
    if (failure) this.#fail(failure);
  }

  async refresh() {
    const request = this.#study.request();
    if (byId("data").hidden || this.#shownFor === request.text) return;
    this.#shownFor = request.text;
    const { result: form, failure } = await this.#reading.run("data-form", request);
    if (!form) return failure && this.#fail(failure);
    const focused = document.activeElement.id;
    byId("data-form").innerHTML = form.html;
    if (focused.startsWith("data-")) byId(focused)?.focus();
    const read = form.hasData ? await this.#reading.run("data", request) : { result: { html: "" } };
    if (!read.result && !read.failure) return;
    this.#fail(read.failure);
    showFragment(byId("as-read"), read.result ?? { html: "" });
    byId("as-read").parentElement.hidden = byId("fitting").hidden = !read.result?.html;
  }

  #fail(failure) {
    byId("data-failure").hidden = !failure;
    showText(byId("data-failure").firstElementChild, failure?.message);
    const button = (offer) =>
      element("button", { onclick: () => this.#write({ offer }) }, `${byId("offers").dataset.add} ${offer}`);
    byId("offers").replaceChildren(...(failure?.offers ?? []).map(button));
  }
}
