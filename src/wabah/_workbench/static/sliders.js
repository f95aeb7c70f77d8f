// A slider and a number box for each parameter and control.

import { byId, element, formatted, typeset } from "./elements.js";

const STEPS = 200;

/** A range of several decades is spread by ratios. */
function scaleOf({ low, high }) {
  const [forth, back] = low > 0 && high > 50 * low ? [Math.log, Math.exp] : [Number, Number];
  const span = forth(high) - forth(low);
  return {
    step: (value) => (STEPS * (forth(value) - forth(low))) / span || 0,
    value: (step) => Number(back(forth(low) + (span * step) / STEPS).toPrecision(4)),
  };
}

/** In Indonesian, 1,234 could be taken for thousands, and would be refused. */
const forTyping = (value) => formatted(value).replace(/^-?[1-9]\d{0,2},\d{3}$/, (text) => `${text}0`);

export class Sliders {
  #rows = new Map();
  #onMove;
  /** By name: the setting as typed, and the value that the text gave at the time. */
  settings = {};

  constructor(onMove) {
    this.#onMove = onMove;
    byId("reset-values").addEventListener("click", () => {
      this.settings = {};
      onMove();
    });
  }

  /** Settings are dropped where the text has a new value, or where they are not among those `inUse`. */
  build(sliders, inUse) {
    const written = Object.fromEntries(sliders.map((slider) => [slider.name, slider.written]));
    const holds = ([name, [, base]]) => written[name] === base && (inUse?.includes(name) ?? true);
    this.settings = Object.fromEntries(Object.entries(this.settings).filter(holds));
    const list = byId("sliders");
    if (list.dataset.look === JSON.stringify(sliders)) return;
    list.dataset.look = JSON.stringify(sliders);
    this.#rows = new Map(sliders.map((slider) => [slider.name, this.#row(slider, list.dataset.value)]));
    list.replaceChildren(...[...this.#rows.values()].map(({ row }) => row));
  }

  #row(slider, word) {
    const { name, symbol, label, written } = slider;
    const [scale, id] = [scaleOf(slider), `slider-${name}`];
    const range = element("input", { type: "range", id, max: STEPS, ariaLabel: `${name} ${label}`.trim() });
    const box = element("input", { type: "text", inputMode: "decimal", ariaLabel: `${name}: ${word}` });
    const move = (setting) => {
      this.settings[name] = [setting, written];
      this.#onMove();
    };
    range.oninput = () => {
      box.value = forTyping(scale.value(range.valueAsNumber));
      move(String(scale.value(range.valueAsNumber)));
    };
    box.onchange = () => move(box.value);
    const caption = element("label", { htmlFor: id, title: label }, typeset(symbol), label);
    return { row: element("div", { className: "slider" }, caption, range, box), range, box, scale };
  }

  /** Those that follow another parameter move with it. The one in use is left alone. */
  show({ values, moved }) {
    for (const [name, { row, range, box, scale }] of this.#rows) {
      if (document.activeElement !== range) range.value = scale.step(values[name]);
      if (!row.contains(document.activeElement)) box.value = forTyping(values[name]);
      range.ariaValueText = box.value;
      row.classList.toggle("is-moved", moved.includes(name));
    }
    byId("write-values").disabled = byId("keep-scenario").disabled = !moved.length;
    byId("reset-values").disabled = !Object.keys(this.settings).length;
  }
}
