// The page of one study: the text on one side, and views of it on the other.

import { Data } from "./data.js";
import { Editor } from "./editor.js";
import { afterAPause, byId } from "./elements.js";
import { Live } from "./live.js";
import { Saving } from "./saving.js";
import { Newest } from "./server.js";
import { Work } from "./work.js";

const state = JSON.parse(byId("study").dataset.state);
const rewriting = new Newest();
const refreshDataSoon = afterAPause(400, () => data.refresh());

const study = {
  editor: new Editor(state.text, () => {
    byId("restored").hidden = true; // To discard the draft now would discard what was just typed.
    rewriting.cancel();
    saving.keep();
    live.edited();
    study.outdate();
    refreshDataSoon();
  }),
  request: (options = {}) => ({
    name: state.name,
    example: state.example,
    text: study.editor.text,
    values: live.sliders.settings,
    options,
  }),
  get fingerprint() {
    return JSON.stringify([study.editor.text, live.sliders.settings]);
  },
  /** A task that gives a new text. Typing meanwhile cancels it, so nothing typed is replaced. */
  async rewrite(task, options) {
    const outcome = await rewriting.run(task, study.request(options));
    if (outcome.result) study.editor.text = outcome.result.text;
    return outcome;
  },
  outdate: () => works.forEach((work) => work.outdate()),
  offer: (choices) => works.forEach((work) => work.offer(choices)),
};

const saving = new Saving(state, study);
const live = new Live(study);
const works = new Map([...document.querySelectorAll(".work")].map((root) => [root.dataset.work, new Work(root, study)]));
const data = new Data(study, works.get("fit"));
const tabs = [...document.querySelectorAll("[role=tab]")];

function select(chosen) {
  for (const tab of tabs) {
    tab.ariaSelected = tab === chosen;
    tab.tabIndex = tab === chosen ? 0 : -1;
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  const key = chosen.getAttribute("aria-controls");
  if (key === "data") data.refresh();
  else if (key !== "report") works.get(key)?.runIfEmpty();
}

// The arrow keys move along the tabs, and Enter opens one, since to open it starts work.
tabs.forEach((tab, index) => {
  tab.addEventListener("click", () => select(tab));
  tab.addEventListener("keydown", ({ key }) => {
    const next = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[key];
    if (next !== undefined) tabs.at(next % tabs.length).focus();
  });
});

select(tabs[0]);
live.check();
