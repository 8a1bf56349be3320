// <vna-live> asks for the latest picture whenever it is ready to draw one, so nothing queues up.

import "./chart.js";
import { announce, fill, make } from "./elements.js";
import { isTyping } from "./keys.js";
import { takeNames } from "./lot.js";
import { saveSnapshot } from "./snapshot.js";
import { unpack } from "./traces.js";

// Faster than this, readings only flicker and a laptop only gets warm.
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
  const [figures, grid] = [make("div", "headlines"), make("div", "cells")];
  figures.append(...headline.map((each) => make("span", "", each)));
  for (const [name, value] of cells) {
    const cell = grid.appendChild(make("div", value.length > 16 ? "cell long" : "cell"));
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
    this.addEventListener("click", ({ target }) => target.closest("[data-snapshot]") && saveSnapshot(this), { signal });
    takeNames(this, signal);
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
      this.show(reply.picture, reply.received - 1000 * reply.age_s);
      await Promise.all([nextFrame(), pause(SHORTEST_MS)]);
    }
  }

  show(picture, sweptAt) {
    [this.picture, this.sweptAt] = [picture, sweptAt];
    const { mode, charts = [], cards = [], verdict, reciprocity, alerts = [], basis = ["", ""] } = picture;
    const part = (name) => this.querySelector(name);
    const plain = (words) => (words ? [words] : []);
    const one = (described) => (described ? [card(described)] : []);
    if (mode === "changing" && this.dataset.mode !== mode) this.changedAt = performance.now();
    this.dataset.mode = mode;
    part("vna-charts").show(charts);
    fill(part(".waiting"), picture.words, plain);
    fill(part(".judged"), verdict, one);
    fill(part(".cards"), cards, (all) => all.map(card));
    fill(part(".strip"), reciprocity, one);
    fill(part(".alerts"), alerts, (all) => all.map((each) => make("div", "", each)));
    fill(part(".facts"), picture.facts, plain);
    fill(part(".remarks"), picture.remarks, plain);
    fill(part(".basis"), basis, ([words, own]) => (words ? [make("span", `state ${own}`, words)] : []));
    this.dataset.sweep = picture.number ?? 0;
    this.stamp();
  }

  // A few words, and whether what is on screen can no longer be taken for the present.
  state() {
    const { mode, halted, stale_after_s, expected_s, live } = this.picture;
    const now = performance.now();
    const seconds = (now - this.sweptAt) / 1000;
    const [why, old] = [this.offline ? "No server" : halted, ` · ${age(seconds)} old`];
    if (mode === "file") return this.offline ? ["No server", "bad", true] : ["FILE", "muted", false];
    if (mode === "waiting") return why ? [why, "bad", true] : ["Sweeping", "muted", false];
    if (why === "Paused") return ["PAUSED", "warn", true];
    if (why) return [`STALE · ${why}${old}`, "bad", true];
    if (mode === "hold") return [`HOLD${old}`, "warn", false];
    if (mode === "changing") {
      const slow = now - this.changedAt > 1000 && expected_s > 1;
      return [`CHANGING${slow ? ` · ${age(expected_s)} a sweep` : ""}`, "warn", false];
    }
    if (seconds > stale_after_s) return [`STALE${old}`, "bad", true];
    return [`LIVE${live && ` · ${live}`}${seconds >= 2 ? old : ""}`, "good", false];
  }

  stamp() {
    if (!this.picture) return;
    const [words, own, stale] = this.state();
    this.toggleAttribute("stale", stale);
    fill(this.querySelector(".stamp"), [words, own, this.picture.held], ([, , held]) => [
      make("span", `state full ${own}`, words),
      ...(held ? [make("span", "state warn", held)] : []),
    ]);
  }

  // The arrow keys move the active marker by a point, or with Shift by ten.
  step(event) {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const sweep = this.picture?.charts?.find((chart) => chart.hz);
    if (!direction || !sweep || isTyping(event) || this.picture.marker_index === null) return;
    const hz = unpack(sweep.hz);
    const index = this.picture.marker_index + direction * (event.shiftKey ? 10 : 1);
    this.picture.marker_index = Math.min(Math.max(index, 0), hz.length - 1);
    announce(this, "place", hz[this.picture.marker_index]);
  }
}

customElements.define("vna-live", Live);
