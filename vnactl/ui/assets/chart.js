// <vna-charts> draws the figures that chart_json.py describes.

import { axesOf, colour, forgetColours, smithTraces, valueAt } from "./axes.js";
import { announce, fill, make } from "./elements.js";
import { Gate } from "./gate.js";
import { paint, unpack } from "./traces.js";

const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };

// A file or a memory is named once, however many traces it has.
function legendOf({ lines, overlays }) {
  const entries = new Map();
  for (const { name, style, colour: own } of lines.filter((line) => line.name))
    if (overlays[own]) entries.set(own, [overlays[own], "memory", own]);
    else entries.set(name, [name, style, own]);
  return [...entries.values()];
}

function heading([title, note, invalid, lines]) {
  const legend = lines.map(([name, style, own]) => {
    const entry = make("span", `legend ${style}`, name);
    entry.style.color = own[0] === "#" ? `oklch(from ${own} max(l, var(--least-lightness)) c h)` : `var(--${own})`;
    return entry;
  });
  if (invalid) legend.push(make("span", "legend invalid", "invalid"));
  return [make("span", "title", title), ...legend, make("span", "note", note)];
}

class Chart {
  constructor(kind) {
    this.element = make("div", `chart ${kind}`);
    this.head = make("div", "chart-head");
    this.plot = make("div", "chart-axes");
    this.canvas = make("canvas", "");
    this.unit = make("span", "chart-unit");
    this.blank = make("div", "chart-blank middle muted");
    this.gate = new Gate(() => this.draw());
    this.gate.element.hidden = true;
    this.zoomKeys = make("div", "zoom-keys");
    const area = make("div", "chart-area");
    area.append(this.plot, this.canvas, this.unit, this.gate.element, this.blank, this.zoomKeys);
    this.sweepZoom = this.zoomKeys.appendChild(make("button", "key chip strong to-sweep", "Sweep this span"));
    this.sweepZoom.onclick = () => announce(this.element, "span", [0, 1].map((share) => this.hzAt(share)));
    this.zoomKeys.appendChild(make("button", "key chip", "Zoom out")).onclick = () => this.setZoom({});
    this.element.append(this.head, area);
    this.setZoom({});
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
    this.zoomKeys.hidden = !Object.keys(zoom).length;
    this.draw();
  }

  hzAt(share) {
    return valueAt(this.layout.xaxis, share) * this.figure.hz_per_x;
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
      if (up.type === "pointerup" && still) this.place(up);
    };
    for (const type of ["pointerup", "pointercancel"])
      addEventListener(type, release, { capture: true, signal: done.signal });
  }

  place({ clientX, clientY }) {
    const area = this.plot.querySelector(".nsewdrag").getBoundingClientRect();
    const across = Math.min(Math.max((clientX - area.left) / area.width, 0), 1);
    const x = valueAt(this.layout.xaxis, across);
    if (this.figure.kind === "time") announce(this.element, "placetime", x);
    if (this.figure.axes === "frequency") announce(this.element, "place", this.hzAt(across));
    if (this.figure.axes !== "smith") return;
    const y = valueAt(this.layout.yaxis, (area.bottom - clientY) / area.height);
    const hz = unpack(this.figure.hz);
    let [best, nearest] = [Infinity, hz[0]];
    for (const line of this.figure.lines.filter((each) => each.main)) {
      const ys = unpack(line.y);
      unpack(line.x).forEach((each, i) => {
        const distance = Math.hypot(each - x, ys[i] - y);
        if (distance < best) [best, nearest] = [distance, hz[i]];
      });
    }
    announce(this.element, "place", nearest);
  }

  show(figure) {
    // A zoom is of one quantity, on one span and one scale.
    const span = (figure.axes === "frequency" || figure.x_fixed) && figure.x_range;
    const frame = JSON.stringify([figure.title, span, figure.x_log, figure.y_fixed && figure.y_range]);
    this.figure = figure;
    const named = legendOf(figure);
    fill(this.head, [figure.title, figure.note, figure.invalid?.length > 0, named], heading);
    fill(this.blank, figure.blank ?? "", (words) => (words ? [words] : []));
    this.sweepZoom.hidden = figure.axes !== "frequency";
    if (frame === this.frame) return this.draw();
    [this.frame, this.ranges] = [frame, {}];
    this.setZoom({});
  }

  draw() {
    if (!this.figure || !(this.size?.height > 60 && this.size.width > 90)) return;
    if (!(this.pressed || this.gate.held)) this.drawAxes();
    const gate = this.gate.place(this.figure.gate, this.layout);
    paint(this.canvas, { ...this.figure, gate }, this.layout, colour);
  }

  drawAxes() {
    const { axes, ticks } = this.figure;
    const { xaxis, yaxis, unit } = axesOf(this.figure, this.zoom, this.size, this.ranges);
    const margin = axes === "smith" ? { l: 0, r: 0, t: 0, b: 0 } : { l: 68, r: 24, t: 13, b: 30 };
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
    const [drawn, first] = [JSON.stringify([this.layout, ticks, unit]), !this.drawn];
    if (drawn === this.drawn) return;
    this.drawn = drawn;
    this.unit.textContent = unit;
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
  forgetColours();
  for (const element of document.querySelectorAll("vna-charts"))
    for (const chart of element.charts.values()) chart.draw();
}).observe(document.body, { attributeFilter: ["class"] });
