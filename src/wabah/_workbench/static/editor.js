// The study's text, with its syntax coloured and its problems at their places.

import { byId, element } from "./elements.js";

const KINDS = [
  ["is-comment", /#.*/],
  ["is-label", /["“][^"”]*["”]?/],
  ["is-section", /^\s*\[[a-z ]+\]/],
  ["is-keyword", /->|→|~|\?|\b(?:in|to|and|or|m(?:in|ax)imi[sz]e|subject|where)\b|\b[a-z_]+(?=\()/],
  ["is-number", /(?<![\p{L}\d_])\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?/],
];
const TOKEN = new RegExp(KINDS.map(([, pattern]) => `(${pattern.source})`).join("|"), "gu");
const LINE_HEIGHT = 20;

function painted(line, problems) {
  const classes = new Array(line.length).fill("");
  for (const match of line.matchAll(TOKEN)) {
    classes.fill(KINDS[match.slice(1).findIndex(Boolean)][0], match.index, match.index + match[0].length);
  }
  for (const problem of problems) {
    const [start, end] = stretchOf(line, problem);
    for (let place = start; place < end; place++) classes[place] += " marked";
  }
  const row = element("div");
  for (let start = 0, end = 1; end <= line.length; end++) {
    if (classes[end] === classes[start]) continue;
    row.append(element("span", { className: classes[start] }, line.slice(start, end)));
    start = end;
  }
  if (problems.length) {
    row.className = problems[0].kind;
    row.dataset.message = problems[0].message;
  }
  return row;
}

/** The server counts letters, and a browser counts some of them twice. */
function stretchOf(line, { column, length }) {
  const offset = (count) => [...line].slice(0, count).join("").length;
  return length ? [offset(column - 1), offset(column - 1 + length)] : [0, line.length];
}

export class Editor {
  #area = byId("text");
  #copy = byId("painted");
  #rows = [];
  #problems = [];

  constructor(text, onChange) {
    this.#area.value = text;
    this.#area.setSelectionRange(0, 0);
    this.#area.addEventListener("input", () => {
      this.#paint();
      onChange();
    });
    this.#area.addEventListener("scroll", () => this.#follow());
    this.#paint();
  }

  get text() {
    return this.#area.value;
  }

  /** As one step that Ctrl-Z undoes. */
  set text(text) {
    const [area, old, focused, scroll] = [this.#area, this.text, document.activeElement, this.#area.scrollLeft];
    if (text === old) return;
    let [start, kept] = [0, 0];
    while (old[start] === text[start]) start++;
    while (kept < Math.min(old.length, text.length) - start && old.at(-1 - kept) === text.at(-1 - kept)) kept++;
    area.focus({ preventScroll: true });
    area.setSelectionRange(start, old.length - kept);
    document.execCommand("insertText", false, text.slice(start, text.length - kept));
    if (area.value !== text) {
      area.value = text;
      area.dispatchEvent(new Event("input"));
    }
    area.scrollLeft = scroll;
    focused?.focus({ preventScroll: true });
  }

  show(problems) {
    this.#problems = problems;
    this.#paint();
    const list = byId("problems");
    list.replaceChildren(
      ...problems.map((problem) => {
        const place = problem.line ? element("b", {}, list.dataset.line.replace("#", problem.line)) : "";
        const words = [problem.message, problem.hint].filter(Boolean).join(" — ");
        const button = element("button", { className: problem.kind, onclick: () => this.#goTo(problem) }, place, words);
        return element("li", {}, button);
      }),
    );
  }

  #goTo(problem) {
    const lines = this.text.split("\n");
    if (!(problem.line <= lines.length)) return;
    const before = lines.slice(0, problem.line - 1).reduce((total, line) => total + line.length + 1, 0);
    this.#area.focus();
    this.#area.setSelectionRange(...stretchOf(lines[problem.line - 1], problem).map((place) => before + place));
    this.#area.scrollTop = problem.line * LINE_HEIGHT - this.#area.clientHeight / 2;
  }

  /** Only the lines that changed are painted again. */
  #paint() {
    const lines = this.text.split("\n");
    lines.forEach((line, index) => {
      const problems = this.#problems.filter((problem) => problem.line === index + 1);
      const [look, old] = [JSON.stringify([line, problems]), this.#rows[index]];
      if (old?.look === look) return;
      this.#rows[index] = { look, row: painted(line, problems) };
      if (old) old.row.replaceWith(this.#rows[index].row);
      else this.#copy.append(this.#rows[index].row);
    });
    for (const { row } of this.#rows.splice(lines.length)) row.remove();
    this.#follow();
  }

  #follow() {
    this.#copy.style.translate = `${-this.#area.scrollLeft}px ${-this.#area.scrollTop}px`;
  }
}
