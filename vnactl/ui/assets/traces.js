// Lines and markers are painted on a canvas over Plotly's axes. Plotly takes about 15 ms to redraw
// a chart, so it is called only when the axes change.

import { shareOf } from "./axes.js";

const STYLES = {
  solid: { width: 2.5 },
  held: { width: 2, opacity: 0.5 },
  dashed: { width: 1.5, dash: [9, 5] },
  dotted: { width: 1.5, dash: [2, 4] },
  memory: { width: 2, opacity: 0.85 },
  band: { fill: 0.2 },
  outline: { width: 1, fill: 0.2 },
  limit: { width: 3, dash: [12, 5] },
  faint: { width: 1, opacity: 0.5 },
  points: { dots: 5 },
};
const UNDERMOST_LAST = ["solid", "held", "memory", "outline", "band"];
const FAR_PX = 2e4;
const ASTRAY_PX = 0.25;
const PIECE = 64;

export function unpack(text) {
  const raw = atob(text);
  const bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return new Float64Array(bytes.buffer);
}

// From an axis's values to the pixels between `from` and `to`.
function scale(axis, from, to) {
  return (value) => Math.min(Math.max(from + shareOf(axis, value) * (to - from), -FAR_PX), FAR_PX);
}

function disc(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

// Stroking is most of a frame's time, so points that lie on the line between two others are left out.
function trace(pen, x, y, first, last) {
  const stretches = [];
  // In short pieces, so that noise, of which no point can go, takes no time to find that out.
  for (let end = last; end > first; end -= PIECE) stretches.push([Math.max(end - PIECE, first), end]);
  pen.moveTo(x[first], y[first]);
  while (stretches.length) {
    const [from, to] = stretches.pop();
    const [across, down] = [x[to] - x[from], y[to] - y[from]];
    const length = across * across + down * down || 1;
    let [worst, farthest] = [ASTRAY_PX ** 2, 0];
    for (let i = from + 1; i < to; i++) {
      const [right, below] = [x[i] - x[from], y[i] - y[from]];
      const share = Math.min(Math.max((right * across + below * down) / length, 0), 1);
      const astray = (right - share * across) ** 2 + (below - share * down) ** 2;
      if (astray > worst) [worst, farthest] = [astray, i];
    }
    if (farthest) stretches.push([farthest, to], [from, farthest]);
    else pen.lineTo(x[to], y[to]);
  }
}

function paintLine(pen, x, y, { width, dash = [], opacity = 1, fill, dots }) {
  pen.beginPath();
  for (let [first, i] = [0, 0]; i <= x.length; i++) {
    if (!Number.isNaN(x[i] + y[i])) continue;
    if (i > first) trace(pen, x, y, first, i - 1);
    first = i + 1;
  }
  if (fill) {
    pen.globalAlpha = fill;
    pen.fill();
  }
  pen.globalAlpha = opacity;
  if (width) {
    pen.lineWidth = width;
    pen.setLineDash(dash);
    pen.stroke();
  }
  if (dots) x.forEach((each, i) => disc(pen, each, y[i], dots));
}

export function paint(canvas, figure, { width, height, margin, xaxis, yaxis }, colour) {
  const { lines, pins, gate, invalid = [], gaps = [] } = figure;
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(across / width, 0, 0, down / height, 0, 0);
  pen.clearRect(0, 0, width, height);
  const [left, right, top, bottom] = [margin.l, width - margin.r, margin.t, height - margin.b];
  const [toX, toY] = [scale(xaxis, left, right), scale(yaxis, bottom, top)];
  pen.save();
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  pen.lineJoin = "bevel";
  const depth = (line) => UNDERMOST_LAST.indexOf(line.style);
  for (const line of [...lines].sort((a, b) => depth(b) - depth(a))) {
    pen.strokeStyle = pen.fillStyle = colour(line.colour);
    // A logarithmic axis has a few settings along it, and each gets a dot.
    const dots = figure.axes === "log" && line.name && !line.level && { dots: 5 };
    const look = { ...STYLES[line.style], ...dots };
    paintLine(pen, unpack(line.x).map(toX), unpack(line.y).map(toY), look);
  }
  const shade = ([from, to], name, opacity) => {
    Object.assign(pen, { fillStyle: colour(name), globalAlpha: opacity });
    pen.fillRect(toX(from) - 0.5, top, toX(to) - toX(from) + 1, bottom - top);
  };
  for (const stretch of invalid) shade(stretch, "warn", 0.16);
  for (const stretch of gaps) {
    pen.clearRect(toX(stretch[0]), top, toX(stretch[1]) - toX(stretch[0]), bottom - top);
    shade(stretch, "muted", stretch[0] === stretch[1] ? 0.7 : 0.16);
  }
  if (gate) shade(gate, "accent", 0.13);
  pen.restore();
  Object.assign(pen, { font: "700 15px Roboto, sans-serif", textAlign: "center" });
  const radius = (pin) => (pin.active ? 12 : pin.text ? 10 : 4.5);
  for (const pin of [...pins].sort((a, b) => radius(a) - radius(b))) {
    const [x, y] = [toX(pin.x), toY(pin.y)];
    if (x < left - 1 || x > right + 1 || y < top - 1 || y > bottom + 1) continue;
    pen.fillStyle = colour("card");
    disc(pen, x, y, radius(pin) + 1.5);
    pen.fillStyle = colour(pin.colour);
    disc(pen, x, y, radius(pin));
    pen.fillStyle = colour("card");
    pen.fillText(pin.text, x, y + 5.5);
  }
}
