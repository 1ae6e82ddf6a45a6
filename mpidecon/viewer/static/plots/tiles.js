// Fetching what one plot shows of one spectrum. Of many quick wishes, the last is served.

import { Silence, ask, busyWith } from "../api.js";
import { nearestPoint, wholeRange } from "../axes.js";
import { state } from "../state.js";
import { planeOf } from "./grid.js";

const MARGIN = 0.2; // of the view, so that a small pan needs nothing new
const MOST_CELLS = { 1: 16384, 2: 800, projection: 1400 }; // along a side
const RETRY_MS = 1500;

let projections = Promise.resolve();

export class Tiles {
  grid = null;
  trouble = null;
  #held = null;
  #isFetching = false;

  constructor(plot) {
    this.plot = plot;
  }

  /** Has the plot redrawn once a grid that suits it is there. */
  want(layer) {
    const wish = layer && this.#wish(layer);
    if (layer !== this.#held?.layer) this.grid = this.trouble = this.#held = null;
    if (wish && !this.#isFetching && !this.#serves(wish)) this.#fetch(wish);
  }

  #wish(layer) {
    const { plot } = this;
    const parts = state.info.axes.map(({ size }, axis) => {
      if (!plot.axes.includes(axis)) {
        const range = plot.depthOf(axis).map((point) => nearestPoint(axis, point));
        return { needed: range, range, step: size };
      }
      // A projection takes a pass over the whole spectrum, so it is fetched only once.
      const [low, high] = plot.isProjection ? wholeRange(axis) : plot.rangeOf(axis);
      const step = Math.ceil(
        (high - low) / MOST_CELLS[plot.isProjection ? "projection" : plot.axes.length],
      );
      const margin = MARGIN * (high - low) + 2 * step;
      const first = Math.floor(nearestPoint(axis, low - margin) / step) * step;
      return { needed: [low, high], range: [first, nearestPoint(axis, high + margin)], step };
    });
    return { layer, source: plot.sourceOf(layer), parts };
  }

  #serves({ source, parts }) {
    const held = this.#held;
    return (
      JSON.stringify(held?.source) === JSON.stringify(source) &&
      parts.every(({ needed, step }, axis) => {
        const { range, step: heldStep } = held.parts[axis];
        return step === heldStep && range[0] <= needed[0] + 1e-6 && needed[1] - 1e-6 <= range[1];
      })
    );
  }

  async #fetch(wish) {
    const { layer, source, parts } = wish;
    const [low, high] = [0, 1].map((end) => parts.map(({ range }) => range[end]));
    const step = parts.map((part) => part.step);
    const { x, y } = this.plot;
    this.#isFetching = true;
    try {
      const values = new Float32Array(await this.#asked({ layer, ...source, low, high, step }));
      const shape = low.map((first, axis) => Math.ceil((high[axis] + 1 - first) / step[axis]));
      const [x0, y0] = [x, y].map((axis) => low[axis] + (step[axis] - 1) / 2);
      this.grid = {
        ...planeOf(
          values,
          shape,
          x,
          y,
          shape.map(() => 0),
        ),
        x0,
        y0,
        dx: step[x],
        dy: step[y],
      };
      this.trouble = null;
    } catch (error) {
      [this.grid, this.trouble] = [null, error.message];
      if (error instanceof Silence) setTimeout(() => this.#forget(), RETRY_MS);
    }
    this.#held = wish;
    this.#isFetching = false;
    this.plot.redraw();
  }

  #forget() {
    this.#held &&= { ...this.#held, source: null };
    this.plot.redraw();
  }

  /** Projections take turns: else they would hold every connection that the browser allows. */
  #asked(fields) {
    if (!this.plot.isProjection) return ask("tile", fields);
    const work = () => (this.plot.element.isConnected ? ask("tile", fields) : new ArrayBuffer());
    return busyWith(() => (projections = projections.then(work, work)));
  }

  /** Why there is nothing to draw, or nothing new; null if all is well. */
  get status() {
    if (!this.#isFetching) return this.trouble;
    return this.plot.isProjection
      ? "Projecting the whole spectrum…"
      : this.grid
        ? null
        : "Reading…";
  }
}
