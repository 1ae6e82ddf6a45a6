// Fetching what one plot shows of one spectrum. Of many quick wishes, the last is served.

import { ask } from "../api.js";
import { nearestPoint, wholeRange } from "../axes.js";
import { complain } from "../notices.js";
import { state } from "../state.js";
import { planeOf } from "./grid.js";

const MARGIN = 0.2; // of the view, so that a small pan needs nothing new
const MOST_CELLS = { 1: 16384, 2: 800, projection: 1400 }; // along a side

export class Tiles {
  grid = null;
  #held = null;
  #isFetching = false;

  constructor(plot) {
    this.plot = plot;
  }

  /** Has the plot redrawn once a grid that suits it is there. */
  want(layer) {
    const wish = layer && this.#wish(layer);
    if (layer !== this.#held?.layer) this.grid = this.#held = null;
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
    const revision = ["model", "residual"].includes(layer) && state.list.revision;
    return { layer, plane: state.plane, revision, parts };
  }

  #serves({ plane, revision, parts }) {
    const held = this.#held;
    return (
      held?.plane === plane &&
      held.revision === revision &&
      parts.every(({ needed, step }, axis) => {
        const { range, step: heldStep } = held.parts[axis];
        return step === heldStep && range[0] <= needed[0] + 1e-6 && needed[1] - 1e-6 <= range[1];
      })
    );
  }

  async #fetch(wish) {
    const { layer, plane, parts } = wish;
    const [low, high] = [0, 1].map((end) => parts.map(({ range }) => range[end]));
    const step = parts.map((part) => part.step);
    const { x, y } = this.plot;
    this.#isFetching = true;
    try {
      const values = new Float32Array(await ask("tile", { layer, plane, low, high, step }));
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
    } catch (error) {
      this.grid = null;
      complain(error);
    }
    this.#held = wish;
    this.#isFetching = false;
    this.plot.redraw();
  }
}
