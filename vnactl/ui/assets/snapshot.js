// The charts, the read-outs and the stamp as one PNG, laid out as they are on screen.

const SCALE = 2;
const MARGIN = 10;
const PARTS = ".states, vna-charts, .strip, .judged, .cards, .alerts, .footer";
const CONTROLS = ".zoom-keys, .chart-axes, .gate";

function copyBox(pen, element) {
  const [style, { x, y, width, height }] = [getComputedStyle(element), element.getBoundingClientRect()];
  pen.fillStyle = style.backgroundColor;
  pen.beginPath();
  pen.roundRect(x, y, width, height, parseFloat(style.borderTopLeftRadius));
  pen.fill();
}

// Word by word, since a text may be broken over lines.
function copyText(pen, node) {
  const [style, range] = [getComputedStyle(node.parentElement), new Range()];
  pen.font = `${style.fontStyle} ${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
  pen.fillStyle = style.color;
  for (const word of node.data.matchAll(/\S+/g)) {
    range.setStart(node, word.index);
    range.setEnd(node, word.index + word[0].length);
    const [box] = range.getClientRects();
    if (box) pen.fillText(word[0], box.x, box.y + pen.measureText(word[0]).fontBoundingBoxAscent);
  }
}

function copy(pen, node, axes) {
  if (node.nodeType === Node.TEXT_NODE) return copyText(pen, node);
  if (node.nodeType !== Node.ELEMENT_NODE || node.hidden) return;
  const { x, y, width, height } = node.getBoundingClientRect();
  const image = node instanceof HTMLCanvasElement ? node : axes.get(node);
  if (image && width && height) pen.drawImage(image, x, y, width, height);
  if (node.matches(CONTROLS)) return;
  copyBox(pen, node);
  for (const child of node.childNodes) copy(pen, child, axes);
}

async function axesImage(plot) {
  const { width, height } = plot.layout;
  const image = new Image();
  image.src = await Plotly.toImage(plot, { format: "svg", width, height });
  await image.decode();
  return [plot, image];
}

export async function saveSnapshot(live) {
  const axes = new Map(await Promise.all([...live.querySelectorAll(".js-plotly-plot")].map(axesImage)));
  // From here on nothing waits, so the traces and the readings are those of one sweep.
  const [stamp, scope, all] = [".states", ".scope", ".footer"].map((name) => live.querySelector(name).getBoundingClientRect());
  const cards = live.querySelector(".cards");
  const bottom = Math.max(all.bottom, cards.getBoundingClientRect().top + cards.scrollHeight);
  const canvas = document.createElement("canvas");
  canvas.width = SCALE * (scope.width + 2 * MARGIN);
  canvas.height = SCALE * (bottom - scope.top + stamp.height + 3 * MARGIN);
  const pen = canvas.getContext("2d");
  const page = getComputedStyle(document.body);
  pen.fillStyle = page.backgroundColor;
  pen.fillRect(0, 0, canvas.width, canvas.height);
  cards.scrollTop = 0;
  for (const part of live.querySelectorAll(PARTS)) {
    const top = part.matches(".states") ? stamp.top : scope.top - stamp.height - MARGIN;
    pen.setTransform(SCALE, 0, 0, SCALE, SCALE * (MARGIN - scope.left), SCALE * (MARGIN - top));
    copy(pen, part, axes);
  }
  const local = new Date(Date.now() - 60000 * new Date().getTimezoneOffset()).toISOString();
  const name = `${local.slice(0, 19).replace(/[-:]/g, "").replace("T", "-")}.png`;
  canvas.toBlob((blob) => {
    const href = URL.createObjectURL(blob);
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}
