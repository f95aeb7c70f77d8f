// The first page: pasted equations are shown as they were understood, and become a draft.

import { afterAPause, byId, showText, typeset } from "./elements.js";
import { Newest, post } from "./server.js";

const [pasted, begin, reading] = [byId("pasted"), byId("begin"), new Newest()];
let studyText = "";

async function read() {
  const { result, failure } = pasted.value.trim() ? await reading.run("paste", { text: pasted.value }) : {};
  showText(byId("paste-failure"), failure?.message);
  if (!result) return;
  studyText = result.text;
  byId("typeset").innerHTML = result.equations;
  byId("readings").replaceChildren(...result.readings.map((html) => typeset(html, "li")));
  byId("typeset").className = byId("readings").className = "";
  begin.disabled = false;
}

const readSoon = afterAPause(150, read);

pasted.addEventListener("input", () => {
  sessionStorage.pasted = pasted.value;
  reading.cancel();
  begin.disabled = true;
  byId("typeset").className = byId("readings").className = "is-stale";
  readSoon();
});

begin.addEventListener("click", async () => {
  const { key, name } = begin.dataset;
  try {
    await post("draft", { key, name, text: studyText });
    location.assign(`study?draft=${key}&new`);
  } catch (failure) {
    showText(byId("paste-failure"), failure.message);
  }
});

pasted.value ||= sessionStorage.pasted ?? "";
read();
