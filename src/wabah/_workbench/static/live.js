// The view that follows the text and the sliders.

import { Chart } from "./chart.js";
import { afterAPause, byId, element, formatted, showFragment, showText, typeset } from "./elements.js";
import { Newest } from "./server.js";
import { Sliders } from "./sliders.js";

const SLOW_PIECES = ["formula", "diagram", "equilibria"];

/** A figure is as wide as a page, however little it holds. */
function withoutMargins(svg) {
  svg?.querySelector("path")?.remove(); // The white page.
  const { x, y, width, height } = svg?.getBBox() ?? {};
  if (!width) return;
  svg.setAttribute("viewBox", `${x - 4} ${y - 4} ${width + 8} ${height + 8}`);
  svg.setAttribute("width", `${1.15 * (width + 8)}pt`);
  svg.removeAttribute("height");
}

export class Live {
  #chart = new Chart();
  #curves = new Newest();
  #analysis = new Newest();
  #isValid = false;
  #isBusy = false;
  #hasMoved = false;
  #analyseSoon = afterAPause(200, () => this.#analyse());
  #checkSoon = afterAPause(100, () => this.check());
  #study;

  constructor(study) {
    this.#study = study;
    this.sliders = new Sliders(() => this.#moved());
    for (const task of ["write-values", "keep-scenario"]) {
      byId(task).addEventListener("click", async () => {
        const { result, failure } = await study.rewrite(task);
        if (result) this.sliders.settings = {};
        byId("chart-note").textContent = failure?.message ?? "";
      });
    }
    byId("missing").addEventListener("submit", (event) => this.#fillIn(event));
  }

  edited() {
    this.#curves.cancel();
    this.#analysis.cancel();
    this.#isBusy = true;
    byId("live").ariaBusy = true;
    this.#checkSoon();
  }

  async check() {
    [this.#isBusy, this.#hasMoved] = [true, false];
    this.#analyse();
    const { result, failure } = await this.#curves.run("check", this.#study.request());
    if (!result && !failure) return;
    this.#isValid = Boolean(result?.curves);
    const unplaced = failure && !failure.problems.length ? [{ kind: "error", message: failure.message }] : [];
    this.#study.editor.show([...(result ?? failure).problems, ...unplaced]);
    this.#ask(result?.missing ?? []);
    const isStale = !this.#isValid && !byId("explore").hidden;
    byId("stale").hidden = !isStale;
    byId("live").classList.toggle("is-stale", isStale);
    byId("explore").inert = isStale;
    byId("loading").hidden = true;
    if (result) showFragment(byId("equations"), { html: result.equations });
    if (this.#isValid) {
      byId("explore").hidden = false;
      this.sliders.build(result.sliders, this.#hasMoved ? null : result.moved);
      this.#chart.name(result.series, result.timeLabel);
      this.#show(result);
      this.#study.offer(result.choices);
    }
    this.#carryOn();
  }

  #moved() {
    this.#hasMoved = true;
    this.#analysis.cancel();
    for (const key of ["formula", "equilibria"]) byId(key).classList.add("is-stale");
    this.#study.outdate();
    if (!this.#isBusy) this.#carryOn();
  }

  /** One request at a time, always with the latest settings, so that a dragged slider builds up no queue. */
  async #carryOn() {
    this.#isBusy = this.#hasMoved && this.#isValid;
    byId("live").ariaBusy = this.#isBusy;
    if (!this.#isBusy) return;
    this.#hasMoved = false;
    const { result, failure } = await this.#curves.run("slide", this.#study.request());
    if (!result && !failure) return;
    for (const id of ["chart", "r0"]) byId(id).classList.toggle("is-stale", !result);
    if (result) this.#show(result);
    else byId("chart-note").textContent = failure.message;
    byId("reset-values").disabled &&= Boolean(result);
    this.#analyseSoon();
    this.#carryOn();
  }

  #show(solution) {
    const output = byId("r0").querySelector("output");
    output.textContent = solution.r0 === null ? output.dataset.none : `= ${formatted(solution.r0)}`;
    if (solution.isPeriodic) output.textContent += ` (${output.dataset.periodic})`;
    byId("chart-note").textContent = solution.note;
    for (const id of ["chart", "r0"]) byId(id).classList.remove("is-stale");
    this.#chart.show(solution);
    this.sliders.show(solution);
  }

  async #analyse() {
    for (const key of ["formula", "equilibria"]) byId(key).classList.add("is-stale");
    const { result } = await this.#analysis.run("analysis", this.#study.request());
    for (const key of result ? SLOW_PIECES : []) {
      showFragment(byId(key), result[key]);
      byId(key).classList.remove("is-stale");
    }
    if (result) withoutMargins(byId("diagram").querySelector("svg"));
  }

  /** A box for each value that is still a question mark. */
  #ask(missing) {
    const form = byId("missing");
    const typed = new FormData(form);
    form.hidden = !missing.length;
    const field = ({ name, symbol }) => {
      const box = element("input", { name: `value ${name}`, ariaLabel: name, inputMode: "decimal", autocomplete: "off" });
      box.value = typed.get(box.name) ?? "";
      return element("label", {}, typeset(symbol), box);
    };
    form.querySelector(".fields").replaceChildren(...missing.map(field));
  }

  async #fillIn(event) {
    event.preventDefault();
    const given = [...new FormData(event.target)].filter(([, value]) => value.trim());
    const values = Object.fromEntries(given.map(([key, value]) => [key.replace("value ", ""), value]));
    const { failure } = await this.#study.rewrite("write-values", { values });
    showText(byId("missing").querySelector(".failure"), failure?.message);
  }
}
