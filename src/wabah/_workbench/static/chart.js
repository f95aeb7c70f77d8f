// The curves: they can be read off, hidden, put on a log scale, and pinned for comparison.

import { byId, element, formatted, typeset } from "./elements.js";

// As in the report's figures.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#222222", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294"];
const DASHES = ["", "9 3", "11 3 2 3", "2 3", "18 4", "8 2 2 2 2 2", "5 5", "14 3 5 3"];
const MARGIN = { left: 62, right: 16, top: 8, bottom: 38 };
const MOST_DECADES = 10;

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

function pen(index) {
  const dashes = DASHES[(index + Math.floor(index / COLOURS.length)) % DASHES.length];
  return { class: "curve", stroke: COLOURS[index % COLOURS.length], "stroke-dasharray": dashes };
}

function evenTicks(low, high, most, least = 0) {
  const rough = Math.max((high - low) / most, least);
  const step = [1, 2, 5, 10].map((size) => size * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

/** Where a value lies from 0 to 1, and the values to mark. */
function scaleOf(values, isLog) {
  const known = values.filter((value) => value !== null && (!isLog || value > 0)).map(isLog ? Math.log10 : Number);
  let [low, high] = [known.reduce((a, b) => Math.min(a, b), 0), known.reduce((a, b) => Math.max(a, b), isLog ? -300 : 0)];
  if (isLog) {
    high = known.length ? Math.ceil(high + 1e-9) : 1;
    low = Math.max(Math.floor(known.reduce((a, b) => Math.min(a, b), high - 1)), high - MOST_DECADES);
  } else high = high > low ? high + 0.04 * (high - low) : low + 1;
  return {
    share: (value) => ((isLog ? Math.log10(value) : value) - low) / (high - low),
    ticks: isLog ? evenTicks(low, high, 6, 1).map((power) => 10 ** power) : evenTicks(low, high, 6),
  };
}

export class Chart {
  #box = byId("chart");
  #hidden = new Set();
  #pins = [];
  #series = {};
  #cursor = null;
  #timeLabel = "";
  #now = null;

  constructor() {
    new ResizeObserver(() => this.#draw()).observe(this.#box);
    byId("log").addEventListener("change", () => this.#draw());
    byId("pin").addEventListener("click", () => this.#pin());
    this.#box.addEventListener("pointermove", (event) => {
      this.#point((event.clientX - this.#box.getBoundingClientRect().left - MARGIN.left) / this.#width);
    });
    for (const leaving of ["pointerleave", "blur"]) this.#box.addEventListener(leaving, () => this.#point(null));
    this.#box.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -0.02, ArrowRight: 0.02 }[event.key];
      if (step) this.#point((this.#cursor ?? 0) + step);
    });
  }

  get #width() {
    return this.#box.clientWidth - MARGIN.left - MARGIN.right;
  }

  get #shown() {
    return Object.keys(this.#now.curves).filter((name) => !this.#hidden.has(name));
  }

  name(series, timeLabel) {
    [this.#series, this.#timeLabel] = [series, timeLabel];
  }

  show(solution) {
    this.#now = solution;
    const names = Object.keys(solution.curves);
    const look = JSON.stringify(names.map((name) => this.#series[name]));
    if (byId("legend").dataset.look !== look) byId("legend").replaceChildren(...names.map((n, i) => this.#entry(n, i)));
    byId("legend").dataset.look = look;
    this.#draw();
  }

  #entry(name, index) {
    const sample = shape("svg", {});
    sample.append(shape("path", { ...pen(index), d: "M0 4H22" }));
    const { symbol, label } = this.#series[name];
    const button = element("button", { ariaLabel: `${name} ${label}`.trim() }, sample, typeset(symbol), label);
    button.ariaPressed = !this.#hidden.has(name);
    button.onclick = () => {
      if (!this.#hidden.delete(name)) this.#hidden.add(name);
      button.ariaPressed = !this.#hidden.has(name);
      this.#draw();
    };
    return button;
  }

  #pin() {
    const [pinned, list] = [this.#now, byId("pins")];
    const settings = pinned.moved.map((name) => `${name} = ${formatted(pinned.values[name])}`);
    const words = [...(pinned.r0 === null ? [] : [`R₀ = ${formatted(pinned.r0, 4)}`]), ...settings.slice(0, 4)];
    const label = words.join("; ") || list.dataset.written;
    const button = element("button", { ariaLabel: `${list.dataset.remove}: ${label}` }, label);
    button.onclick = () => {
      this.#pins.splice(this.#pins.indexOf(pinned), 1);
      button.remove();
      byId("pin").focus();
      this.#draw();
    };
    list.append(button);
    this.#pins.push(pinned);
    this.#draw();
  }

  #draw() {
    if (!this.#now || this.#width <= 0) return;
    const [solutions, names, isLog] = [[...this.#pins, this.#now], Object.keys(this.#now.curves), byId("log").checked];
    const [start, end, width] = [this.#now.times[0], this.#now.times.at(-1), this.#width];
    const height = this.#box.clientHeight - MARGIN.top - MARGIN.bottom;
    const scale = scaleOf(solutions.flatMap(({ curves }) => this.#shown.flatMap((name) => curves[name] ?? [])), isLog);
    const [x, y] = [(time) => (width * (time - start)) / (end - start), (value) => height * (1 - scale.share(value))];
    const frame = shape("g", { transform: `translate(${MARGIN.left} ${MARGIN.top})` });
    for (const tick of scale.ticks) {
      frame.append(shape("path", { class: "grid", d: `M0 ${y(tick)}H${width}` }));
      frame.append(shape("text", { x: -7, y: y(tick) + 4, "text-anchor": "end" }, formatted(tick, 6)));
    }
    for (const tick of evenTicks(start, end, Math.max(width / 65, 2))) {
      frame.append(shape("path", { class: "axis", d: `M${x(tick)} ${height}v4` }));
      frame.append(shape("text", { x: x(tick), y: height + 17, "text-anchor": "middle" }, formatted(tick, 7)));
    }
    frame.append(shape("path", { class: "axis", fill: "none", d: `M0 0V${height}H${width}` }));
    frame.append(shape("text", { x: width / 2, y: height + 34, "text-anchor": "middle" }, this.#timeLabel));
    const plot = frame.appendChild(shape("svg", { width, height: height + 1 }));
    for (const [place, { times, curves }] of solutions.entries()) {
      for (const name of this.#shown.filter((name) => name in curves)) {
        const isKnown = (index) => curves[name][index] !== null && Number.isFinite(y(curves[name][index]));
        const step = (time, i) => `${isKnown(i - 1) ? "L" : "M"}${x(time).toFixed(1)} ${y(curves[name][i]).toFixed(1)}`;
        const d = times.map((time, index) => (isKnown(index) ? step(time, index) : "")).join("");
        const kind = place < this.#pins.length ? "curve pinned" : "curve";
        plot.append(shape("path", { ...pen(names.indexOf(name)), class: kind, "data-name": name, d }));
      }
    }
    plot.append(shape("path", { class: "cursor" }));
    this.#box.firstElementChild.replaceChildren(frame);
    this.#point(this.#cursor);
  }

  /** Reads off the computed point that is nearest to this share of the time span. */
  #point(share) {
    const [readout, line] = [byId("readout"), this.#box.querySelector(".cursor")];
    this.#cursor = share === null ? null : Math.min(Math.max(share, 0), 1);
    readout.hidden = share === null || !line;
    if (readout.hidden) return line?.removeAttribute("d");
    const { times, curves } = this.#now;
    const span = times.at(-1) - times[0];
    const distances = times.map((time) => Math.abs((time - times[0]) / span - this.#cursor));
    const index = distances.indexOf(Math.min(...distances));
    const x = (this.#width * (times[index] - times[0])) / span;
    line.setAttribute("d", `M${x} 0V${this.#box.clientHeight}`);
    const value = (name) => (curves[name][index] === null ? "—" : formatted(curves[name][index]));
    const rows = this.#shown.map((name) => element("div", {}, typeset(this.#series[name].symbol), ` = ${value(name)}`));
    readout.replaceChildren(element("b", {}, `t = ${formatted(times[index], 6)}`), ...rows);
    readout.style.left = `${MARGIN.left + (this.#cursor < 0.5 ? x + 12 : x - 12 - readout.offsetWidth)}px`;
  }
}
