// The file and its draft. Every change goes into the draft at once; only Save touches the file.

import { byId, showText } from "./elements.js";
import { post } from "./server.js";

/** Gives the value of the button that closed the dialog. */
function asked(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}

export class Saving {
  #queue = Promise.resolve();
  #kept;
  #hasDraft = false;
  #takenText;
  #study;

  constructor(state, study) {
    [this.state, this.#study, this.#kept, this.#takenText] = [state, study, state.text, state.text];
    byId("save").addEventListener("click", () => this.#save());
    byId("save-as").addEventListener("click", () => this.#saveAs());
    byId("discard").addEventListener("click", () => this.#discard());
    document.addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey) || event.key !== "s") return;
      event.preventDefault();
      if (!document.querySelector("dialog[open]")) this.#save();
    });
    for (const button of document.querySelectorAll("dialog button")) {
      button.addEventListener("click", (event) => {
        event.preventDefault();
        if (button.form?.reportValidity() !== false || !button.value) button.closest("dialog").close(button.value);
      });
    }
    for (const link of [byId("home"), byId("language")]) link.addEventListener("click", (event) => this.#leave(event));
    addEventListener("beforeunload", (event) => this.#text !== this.#kept && event.preventDefault());
    // Another tab may have taken this page's draft over, or discarded it.
    addEventListener("focus", () => this.keep(this.#hasDraft));
    addEventListener("pagehide", () => {
      if (this.#hasDraft || this.#text !== this.#kept) post("draft", this.#draft(), { keepalive: true }).catch(() => {});
    });
    this.#show(state.takenFrom);
  }

  get #text() {
    return this.#study.editor.text;
  }

  #draft() {
    const { key, name, version, example, takenFrom, original } = this.state;
    return { key, name, version, example, takenFrom, takenText: this.#takenText, text: this.#text, drop: this.#text === original };
  }

  /** In order, one at a time, and each with the text as it then is. */
  keep(always = false) {
    this.#queue = this.#queue.then(async () => {
      const draft = this.#draft();
      if (!always && draft.text === this.#kept) return;
      try {
        await post("draft", draft, { keepalive: draft.text.length < 7000 });
        [this.#kept, this.#hasDraft] = [draft.text, !draft.drop];
        showText(byId("draft-failure"), "");
        this.#show(draft.drop ? "" : draft.key);
      } catch (failure) {
        showText(byId("draft-failure"), failure.message);
        byId("save-state").textContent = byId("save-state").dataset.new;
      }
    });
    return this.#queue;
  }

  /** The address names what a reload should open. */
  #show(draft) {
    const [{ name, version, example }, words] = [this.state, byId("save-state").dataset];
    const query = { ...(version ? { file: name } : example && { example }), ...(draft && { draft }) };
    history.replaceState(null, "", `study?${new URLSearchParams({ ...query, lang: document.documentElement.lang })}`);
    byId("file-name").textContent = name;
    document.title = `${name} · Wabah`;
    byId("save-state").textContent = draft ? words.drafted : version ? words.saved : words.new;
  }

  async #leave(event) {
    event.preventDefault();
    const link = event.currentTarget;
    await this.keep();
    const address = new URL(link.lang ? location.href : link.href);
    if (link.lang) for (const pair of [["lang", link.lang], ["new", ""]]) address.searchParams.set(...pair);
    location.assign(address);
  }

  async #discard() {
    await this.#queue;
    await post("draft", { ...this.#draft(), drop: true });
    [this.#kept, this.#hasDraft] = [this.#text, false];
    this.#show("");
    if (this.state.version || this.state.example) location.reload();
    else location.assign(byId("home").href);
  }

  #save() {
    return this.state.version ? this.#write(this.state.name, this.state.version) : this.#saveAs();
  }

  async #saveAs(name = this.state.name, complaint = "") {
    const dialog = byId("naming");
    dialog.querySelector("input").value = name;
    showText(dialog.querySelector(".failure"), complaint);
    if (!(await asked(dialog))) return;
    name = dialog.querySelector("input").value.trim();
    await this.#write(name, name === this.state.name ? this.state.version : "");
  }

  async #write(name, version) {
    const text = this.#text;
    let saved;
    try {
      saved = await post("save", { name, version, text, example: this.state.example });
    } catch (failure) {
      return this.#saveAs(name, failure.message);
    }
    if (saved.conflict) {
      const choice = await asked(byId("conflict"));
      return choice === "replace" ? this.#write(name, saved.conflict) : choice && this.#saveAs(name);
    }
    Object.assign(this.state, saved, { example: "", original: text });
    byId("restored").hidden = true;
    await this.keep(true);
  }
}
