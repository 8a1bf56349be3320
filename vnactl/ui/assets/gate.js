// The handles by which a gate is dragged: one at each end, and a bar that moves both.

import { shareOf, valueAt } from "./axes.js";
import { announce, make } from "./elements.js";

const MOVES = { opening: [1, 0], closing: [0, 1], whole: [1, 1] };
const NARROWEST = 0.005;

export class Gate {
  constructor(redraw) {
    this.redraw = redraw;
    this.element = make("div", "gate");
    this.box = this.element.appendChild(make("div", "gate-span"));
    for (const [name, moves] of Object.entries(MOVES)) {
      const handle = this.box.appendChild(make("div", `handle ${name}`));
      handle.addEventListener("pointerdown", (event) => this.drag(event, moves));
    }
  }

  // Returns the ends to paint: those under the hand, until the server has answered.
  place(ends, { xaxis, margin }) {
    this.element.hidden = !ends;
    if (!ends) return null;
    [this.ends, this.axis] = [this.dragged ?? ends, xaxis];
    const [left, right] = this.ends.map((end) => 100 * shareOf(xaxis, end));
    this.element.style.inset = `0 ${margin.r}px ${margin.b}px ${margin.l}px`;
    Object.assign(this.box.style, { left: `${left}%`, width: `${right - left}%` });
    return this.ends;
  }

  drag(down, moves) {
    clearTimeout(this.letGo);
    const [done, { width }] = [new AbortController(), this.element.getBoundingClientRect()];
    const [axis, from] = [this.axis, this.ends.map((end) => shareOf(this.axis, end))];
    const move = ({ clientX }) => {
      const shares = from.map((share, i) => share + (moves[i] * (clientX - down.clientX)) / width);
      if (shares[1] - shares[0] > NARROWEST) this.dragged = shares.map((share) => valueAt(axis, share));
      this.redraw();
    };
    const release = ({ type }) => {
      done.abort();
      this.held = false;
      if (type === "pointerup" && this.dragged) announce(this.element, "gate", this.dragged);
      this.letGo = setTimeout(() => {
        this.dragged = null;
        this.redraw();
      }, 600);
    };
    this.held = true;
    down.preventDefault();
    addEventListener("pointermove", move, { signal: done.signal });
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, release, { signal: done.signal });
  }
}
