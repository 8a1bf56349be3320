// <vna-live> asks for the latest picture whenever it is ready to draw one, so nothing queues up.

import { make } from "./chart.js";
import { isTyping } from "./keys.js";
import { unpack } from "./traces.js";

// Faster than this, figures only flicker and a laptop only gets warm.
const SHORTEST_MS = 25;
const nextFrame = () => new Promise(requestAnimationFrame);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function age(seconds) {
  if (seconds < 100) return `${Math.floor(seconds)} s`;
  return seconds < 6000 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

function card({ kind, title, headline, colour, cells, notes, active }) {
  const element = make("div", `card readout ${kind}${active ? " active" : ""}`);
  element.style.setProperty("--own", `var(--${colour})`);
  const [figures, grid] = [make("div", "figures"), make("div", "cells")];
  figures.append(...headline.map((each) => make("span", "", each)));
  for (const [name, value] of cells) {
    const cell = grid.appendChild(make("div", "cell"));
    cell.append(make("span", "muted", name), make("span", "", value));
  }
  const lines = notes.map((note) => make("div", "muted", note));
  element.append(make("div", "muted", title), figures, grid, ...lines);
  return element;
}

class Live extends HTMLElement {
  connectedCallback() {
    this.life = new AbortController();
    const { signal } = this.life;
    addEventListener("keydown", (event) => this.step(event), { signal });
    this.ticker = setInterval(() => this.stamp(), 250);
    this.run(signal);
  }

  disconnectedCallback() {
    this.life.abort();
    clearInterval(this.ticker);
  }

  // The age of a sweep is kept by this page's own clock, so it grows even if the server is gone.
  async fetchAfter(version, signal) {
    while (!signal.aborted) {
      try {
        const reply = await fetch(`/picture?after=${encodeURIComponent(version)}`, { signal });
        this.offline = !reply.ok;
        const received = performance.now();
        if (reply.status === 200) return { ...(await reply.json()), received };
      } catch {
        this.offline = true;
      }
      if (this.offline) await pause(1000);
    }
  }

  async run(signal) {
    let coming = this.fetchAfter("", signal);
    for (let reply; (reply = await coming) && !signal.aborted; ) {
      // The server makes the next picture while this one is drawn.
      coming = this.fetchAfter(reply.version, signal);
      if (reply.picture) this.show(reply.picture, reply.received - 1000 * reply.age_s);
      await Promise.all([nextFrame(), pause(SHORTEST_MS)]);
    }
  }

  show(picture, sweptAt) {
    [this.picture, this.sweptAt] = [picture, sweptAt];
    this.querySelector("vna-charts").show(picture.charts);
    this.querySelector(".cards").replaceChildren(...picture.cards.map(card));
    const strip = picture.reciprocity ? [card(picture.reciprocity)] : [];
    this.querySelector(".strip").replaceChildren(...strip);
    this.querySelector(".remarks").textContent = picture.remarks;
    this.dataset.sweep = picture.number;
    this.stamp();
  }

  stamp() {
    if (!this.picture) return;
    const { number, time, stale_after_s, halted, live, held } = this.picture;
    const seconds = (performance.now() - this.sweptAt) / 1000;
    const why = this.offline ? "No server" : halted;
    const stale = Boolean(why) || seconds > stale_after_s;
    this.toggleAttribute("stale", stale);
    const state = stale ? `STALE${why && ` · ${why}`}` : `LIVE${live && ` · ${live}`}`;
    const old = stale || seconds >= 2 ? ` · ${age(seconds)} old` : "";
    this.querySelector(".stamp").replaceChildren(
      make("span", "state", state),
      ...(held ? [make("span", "state held", held)] : []),
      make("span", "when", `Sweep ${number} · ${time}${old}`),
    );
  }

  // The arrow keys move the active marker by a point, or with Shift by ten.
  step(event) {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const sweep = this.picture?.charts.find((chart) => chart.hz);
    if (!direction || !sweep || isTyping(event) || this.picture.marker_index === null) return;
    const hz = unpack(sweep.hz);
    const index = this.picture.marker_index + direction * (event.shiftKey ? 10 : 1);
    this.picture.marker_index = Math.min(Math.max(index, 0), hz.length - 1);
    this.dispatchEvent(new CustomEvent("place", { detail: hz[this.picture.marker_index] }));
  }
}

customElements.define("vna-live", Live);
