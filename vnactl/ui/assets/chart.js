// <vna-charts> draws the figures that chart_json.py describes.

import { paint, unpack } from "./traces.js";

const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };
const SMITH_RINGS = [0.2, 0.5, 1, 2, 5];

export function make(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

let palette = {};
const colour = (name) =>
  (palette[name] ??= getComputedStyle(document.body).getPropertyValue(`--${name}`).trim() || name);

const smithGrid = (() => {
  const [x, y] = [[], []];
  const curve = (z) => {
    for (let i = 0; i <= 64; i++) {
      const [r, j] = z(i / 64);
      const size = (r + 1) ** 2 + j * j;
      x.push((r * r + j * j - 1) / size);
      y.push((2 * j) / size);
    }
    x.push(NaN);
    y.push(NaN);
  };
  const spread = (t) => Math.tan(t * 1.5707);
  for (const r of [0, ...SMITH_RINGS]) curve((t) => [r, (r + 1) * spread(2 * t - 1)]);
  for (const j of [0, ...SMITH_RINGS, ...SMITH_RINGS.map((each) => -each)])
    curve((t) => [Math.hypot(1, j) * spread(t), j]);
  return { x: Float64Array.from(x), y: Float64Array.from(y) };
})();

function smithTraces(ticks) {
  const [text, x] = [Object.keys(ticks), Object.values(ticks)];
  const labels = { mode: "text", textposition: "bottom left", textfont: { size: 12 } };
  return [
    { ...smithGrid, mode: "lines", line: { color: colour("rule"), width: 1 } },
    { ...labels, text, x, y: x.map(() => 0) },
  ];
}

// A range with round ends, which stays as it is while the data fits and fills enough of it.
function steady(old, [low, high]) {
  const least = Math.max(Math.abs(low), Math.abs(high), 1) * 0.01;
  if (high - low < least) [low, high] = [(low + high - least) / 2, (low + high + least) / 2];
  if (old && low >= old[0] && high <= old[1] && high - low > 0.45 * (old[1] - old[0])) return old;
  const rough = (high - low) / 8;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((each) => each * decade >= rough);
  return [(Math.floor(low / step) - 0.3) * step, (Math.ceil(high / step) + 0.3) * step];
}

class Chart {
  constructor(kind) {
    this.element = make("div", `chart ${kind}`);
    this.head = make("div", "chart-head");
    this.plot = make("div", "chart-axes");
    this.canvas = make("canvas", "");
    const area = make("div", "chart-area");
    area.append(this.plot, this.canvas);
    this.reset = make("button", "key chip unzoom", "Zoom out");
    this.reset.onclick = () => this.setZoom({});
    this.element.append(this.head, area, this.reset);
    this.zoom = {};
    this.reset.hidden = true;
    this.sizes = new ResizeObserver(([{ contentRect }]) => {
      this.size = { width: contentRect.width, height: contentRect.height };
      this.draw();
    });
    this.sizes.observe(area);
    this.plot.addEventListener("pointerdown", (event) => this.press(event), true);
  }

  remove() {
    this.sizes.disconnect();
    Plotly.purge(this.plot);
    this.element.remove();
  }

  setZoom(zoom) {
    this.zoom = zoom;
    this.reset.hidden = !Object.keys(zoom).length;
    this.draw();
  }

  // A drag zooms, and the axes must stand still for it. A click places the marker.
  press(down) {
    this.pressed = true;
    const done = new AbortController();
    const release = (up) => {
      done.abort();
      setTimeout(() => {
        this.pressed = false;
        this.draw();
      });
      const still = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 6;
      if (up.type === "pointerup" && still && this.figure.hz) this.place(up);
    };
    for (const type of ["pointerup", "pointercancel"])
      addEventListener(type, release, { capture: true, signal: done.signal });
  }

  place({ clientX, clientY }) {
    const area = this.plot.querySelector(".nsewdrag").getBoundingClientRect();
    const along = ({ range: [low, high] }, share) => low + share * (high - low);
    const x = along(this.layout.xaxis, (clientX - area.left) / area.width);
    const y = along(this.layout.yaxis, (area.bottom - clientY) / area.height);
    let detail = x * this.figure.hz_per_x;
    if (this.figure.axes === "smith") {
      const hz = unpack(this.figure.hz);
      let best = Infinity;
      for (const line of this.figure.lines.filter((each) => each.name)) {
        const ys = unpack(line.y);
        unpack(line.x).forEach((each, i) => {
          const distance = Math.hypot(each - x, ys[i] - y);
          if (distance < best) [best, detail] = [distance, hz[i]];
        });
      }
    }
    this.element.dispatchEvent(new CustomEvent("place", { detail, bubbles: true }));
  }

  show(figure) {
    if (figure.title !== this.figure?.title) {
      this.x = this.y = undefined;
      this.zoom = {};
      this.reset.hidden = true;
    }
    this.figure = figure;
    const named = figure.lines.filter((line) => line.name);
    const heading = JSON.stringify([figure.title, figure.note, named.map((line) => line.name)]);
    if (heading !== this.heading) {
      this.heading = heading;
      const legend = named.map((line) => {
        const entry = make("span", `legend ${line.style}`, line.name);
        entry.style.color = line.colour[0] === "#" ? line.colour : `var(--${line.colour})`;
        return entry;
      });
      const note = make("span", "note", figure.note);
      this.head.replaceChildren(make("span", "title", figure.title), ...legend, note);
    }
    this.draw();
  }

  axes() {
    const { kind, axes, x_range, y_range, y_scale, x_unit, ticks } = this.figure;
    const y_step = y_scale === "phase" ? 90 : undefined;
    const { x: zoomX, y: zoomY } = this.zoom;
    if (axes === "smith") {
      // Both axes keep one scale, so that circles stay round.
      const whole = [-1.06, 1.06].map((end) => end * y_range[1]);
      const [x, y] = [zoomX ?? whole, zoomY ?? whole];
      const { width, height } = this.size;
      const perPixel = Math.max((x[1] - x[0]) / width, (y[1] - y[0]) / height);
      const axis = ([low, high], side) => ({
        visible: false,
        range: [-1, 1].map((sign) => (low + high + sign * perPixel * side) / 2),
      });
      return [axis(x, width), axis(y, height)];
    }
    const common = { gridcolor: colour("grid"), zeroline: false, exponentformat: "none" };
    if (axes === "log") {
      const log = (range) => ({ ...common, type: "log", range: range.map(Math.log10) });
      const labels = { tickvals: Object.values(ticks), ticktext: Object.keys(ticks) };
      return [
        { ...log(x_range), ...labels, fixedrange: true },
        { ...log(y_range ?? [0.1, 1]), dtick: "D2", tickformat: "~g", fixedrange: true },
      ];
    }
    this.x = axes === "linear" ? steady(this.x, x_range) : x_range;
    this.y = y_step ? y_range : steady(this.y, y_range ?? [0, 1]);
    if (kind === "vswr") this.y = [1 - 0.03 * (this.y[1] - 1), this.y[1]];
    const unit = { ticksuffix: ` ${x_unit}`, showticksuffix: "last", tickangle: 0 };
    const linear = { ...common, type: "linear" };
    return [
      { ...linear, ...unit, range: zoomX ?? this.x, nticks: Math.floor(this.size.width / 70) },
      { ...linear, range: zoomY ?? this.y, dtick: zoomY ? undefined : y_step },
    ];
  }

  draw() {
    if (!this.figure || !(this.size?.height > 60 && this.size.width > 90)) return;
    if (!this.pressed) this.drawAxes();
    paint(this.canvas, this.figure, this.layout, colour);
  }

  drawAxes() {
    const { axes, ticks } = this.figure;
    const [xaxis, yaxis] = this.axes();
    const margin = axes === "smith" ? { l: 0, r: 0, t: 0, b: 0 } : { l: 64, r: 22, t: 13, b: 30 };
    this.layout = {
      ...this.size,
      xaxis,
      yaxis,
      margin: { ...margin, pad: 5, autoexpand: false },
      font: { family: "Roboto, sans-serif", size: 15, color: colour("muted") },
      paper_bgcolor: colour("card"),
      plot_bgcolor: colour("card"),
      showlegend: false,
      hovermode: false,
    };
    const [drawn, first] = [JSON.stringify([this.layout, ticks]), !this.drawn];
    if (drawn === this.drawn) return;
    this.drawn = drawn;
    const roomy = Math.min(this.size.width, this.size.height) > 260;
    const backdrop = axes === "smith" ? smithTraces(roomy ? ticks : {}) : [];
    Plotly.react(this.plot, backdrop, structuredClone(this.layout), CONFIG);
    if (first) this.plot.on("plotly_relayout", () => this.zoomed());
  }

  zoomed() {
    const { xaxis, yaxis } = this.plot.layout;
    this.setZoom({ x: [...xaxis.range], y: [...yaxis.range] });
  }
}

class Charts extends HTMLElement {
  static observedAttributes = ["figures"];
  charts = new Map();

  attributeChangedCallback(_name, _old, figures) {
    this.show(JSON.parse(figures));
  }

  disconnectedCallback() {
    this.show([]);
  }

  show(figures) {
    const kinds = figures.map((figure) => figure.kind);
    if (kinds.join() !== this.kinds) {
      this.kinds = kinds.join();
      for (const [kind, chart] of this.charts)
        if (!kinds.includes(kind) && this.charts.delete(kind)) chart.remove();
      for (const kind of kinds) {
        if (!this.charts.has(kind)) this.charts.set(kind, new Chart(kind));
        this.append(this.charts.get(kind).element);
      }
      this.dataset.count = kinds.length;
    }
    for (const figure of figures) this.charts.get(figure.kind).show(figure);
  }
}

customElements.define("vna-charts", Charts);

new MutationObserver(() => {
  palette = {};
  for (const element of document.querySelectorAll("vna-charts"))
    for (const chart of element.charts.values()) chart.draw();
}).observe(document.body, { attributeFilter: ["class"] });
