// One view of the spectrum, on three canvases: contours, marks, and what follows the pointer.

import { oncePerFrame } from "../api.js";
import { axisNumbers, wholeRange } from "../axes.js";
import { element } from "../controls.js";
import { missingId } from "../list.js";
import { sentence } from "../notices.js";
import { state } from "../state.js";
import { INK, MARKS, SHADES, cleared, clipped, polyline, write } from "./canvas.js";
import { drawContours, levelsOf } from "./contours.js";
import { drawFrame, frameOf } from "./frame.js";
import { valueAt } from "./grid.js";
import { drawMarks, marksOf } from "./marks.js";
import { followPointer, hovered } from "./pointer.js";
import { drawRuler } from "./ruler.js";
import { Tiles } from "./tiles.js";
import { drawCut, drawSpectrum } from "./traces.js";

const CUT_DEPTH = 46; // pixels
const SIGNS = { both: [-1, 1], positive: [1], negative: [-1] };

export class Plot {
  // Options:
  through = () => state.cursor; // a point of the plane that is shown
  fixedRanges = {}; // by axis; the others follow the common view
  isProjection = false;
  cuts = []; // the sides, "x" and "y", that get a 1D trace
  title = []; // its lines
  labelOf = null;
  hasYScale = true;
  hasThreshold = true; // in 1D
  strip = null; // the anchor that it stands on, if it is a strip
  isOwn = () => true; // other peaks are faint
  awaited = null; // where a reciprocal peak should be
  rules = () => []; // [axis, point, colour, text]
  /** What a spectrum's values depend on. */
  sourceOf = (layer) => ({
    plane: state.plane,
    revision: ["model", "residual"].includes(layer) && state.list.revision,
  });

  marks = [];
  gesture = null; // the box or the move that is being dragged
  #drawn = [];
  #heightOf = () => 0; // in 1D

  constructor(x, y, options = {}) {
    Object.assign(this, { x, y, axes: y === null ? [x] : [x, y] }, options);
    this.hiddenAxes = axisNumbers().filter((axis) => !this.axes.includes(axis));
    this.movableAxes = this.axes.filter((axis) => !(axis in this.fixedRanges));
    [this.behind, this.middle, this.front] = [0, 1, 2].map(() => element("canvas"));
    this.status = element("span.status", { hidden: true });
    this.element = element(
      "div.plot",
      { role: "img", ariaLabel: this.title[0] ?? "Spectrum" },
      this.behind,
      this.middle,
      this.front,
      this.status,
    );
    this.tiles = [new Tiles(this), new Tiles(this)];
    this.redraw = oncePerFrame(() => this.element.isConnected && this.#draw());
    this.redrawFront = oncePerFrame(() => this.#drawFront());
    followPointer(this);
  }

  rangeOf = (axis) => this.fixedRanges[axis] ?? state.view[axis];

  /** What is shown of an axis that runs into the screen. */
  depthOf(axis) {
    return this.isProjection ? wholeRange(axis) : [this.through()[axis], this.through()[axis]];
  }

  /** The two ends of what lies behind a place. */
  depthAt(place) {
    return [0, 1].map((end) =>
      place.map((at, axis) => (this.axes.includes(axis) ? at : this.depthOf(axis)[end])),
    );
  }

  placeAt(left, top) {
    const { x, y } = this.frame;
    return this.through().map((at, axis) =>
      axis === this.x ? x.point(left) : axis === this.y ? y.point(top) : at,
    );
  }

  pixelsOf(place) {
    const { x, y, top, bottom } = this.frame;
    if (y) return [x.pixel(place[this.x]), y.pixel(place[this.y])];
    const value = this.valueAt(place) ?? 0;
    return [
      x.pixel(place[this.x]),
      Math.min(bottom - 5, Math.max(top + 24, this.#heightOf(value) - Math.sign(value) * 9)),
    ];
  }

  /** In noise sd. */
  valueAt(place) {
    const { grid } = this.tiles[0];
    return grid && valueAt(grid, place[this.x], place[this.y]);
  }

  #draw() {
    const margins = {
      left: this.y === null ? 14 : this.hasYScale ? 58 : 6,
      top: 6 + 14 * this.title.length + CUT_DEPTH * this.cuts.includes("x"),
      right: this.cuts.includes("y") ? CUT_DEPTH + 4 : this.x in this.fixedRanges ? 1 : 14,
      bottom: 35,
    };
    this.frame = frameOf(this.behind, margins, this.x, this.y, this.rangeOf);
    this.tiles[0].want("data");
    this.tiles[1].want(state.overlay);
    const grids = this.tiles.map(({ grid }) => grid);
    const status = this.tiles.map((tiles) => tiles.status).find(Boolean) ?? "";
    Object.assign(this.status, { textContent: sentence(status), hidden: !status });
    const { level, ratio, count, signs, gain } = state;
    const { right, bottom } = this.frame;
    const facts = [
      ...grids,
      ...this.axes.flatMap(this.rangeOf),
      right,
      bottom,
      level,
      ratio,
      count,
      signs,
      gain,
      devicePixelRatio,
    ];
    if (facts.some((fact, at) => fact !== this.#drawn[at])) this.#drawBehind(grids);
    this.#drawn = facts;
    this.#drawMiddle();
    this.#drawFront();
  }

  #drawBehind(grids) {
    const [context, { frame }] = [cleared(this.behind), this];
    drawFrame(context, frame, { isNarrow: this.x in this.fixedRanges });
    this.title.forEach((line, n) =>
      write(context, line, (frame.left + frame.right) / 2, 9 + 14 * n, n ? undefined : INK),
    );
    if (this.y === null) {
      this.#heightOf = drawSpectrum(context, frame, grids, this.hasThreshold);
      return;
    }
    const levels = levelsOf(state.level, state.ratio, state.count);
    const shades = [grids[1] ? SHADES.behind : SHADES.data, SHADES.overlay];
    clipped(context, frame, () => {
      const areWhole = grids.map(
        (grid, n) =>
          !grid || drawContours(context, grid, frame, levels, shades[n], SIGNS[state.signs]),
      );
      if (areWhole.includes(false))
        write(
          context,
          "The lowest contours are too dense to draw; zoom in",
          frame.left + 8,
          frame.top + 12,
          "#b42318",
          "left",
        );
    });
  }

  #drawMiddle() {
    const context = cleared(this.middle);
    this.marks = marksOf(this);
    this.element.ariaCurrent = this.strip !== null && state.selected === missingId(this.strip);
    clipped(context, this.frame, () => {
      for (const rule of this.rules()) this.#drawRule(context, ...rule);
      if (state.preview) this.#drawBox(context, state.preview.low, state.preview.high, "#98a2b3");
      drawMarks(context, this, this.marks);
    });
  }

  #drawFront() {
    const [context, { frame }] = [cleared(this.front), this];
    const grids = this.tiles.map(({ grid }) => grid);
    const place = hovered.plot === this ? hovered.place : this.through();
    for (const side of this.cuts) drawCut(context, frame, grids, side, place, CUT_DEPTH);
    clipped(context, frame, () => {
      if (this.y !== null) this.#drawCrosshair(context, this.cuts.length ? place : this.through());
      if (state.ruler?.plot === this) drawRuler(context, state.ruler);
      if (this.gesture?.isBox) this.#drawBox(context, this.gesture.from, this.gesture.to, INK);
      else if (this.gesture)
        polyline(
          context,
          [this.gesture.from, this.gesture.to].map((at) => this.pixelsOf(at)),
          MARKS.proposed,
          2,
        );
    });
  }

  #drawCrosshair(context, place) {
    const { left, right, top, bottom } = this.frame;
    const [x, y] = this.pixelsOf(place);
    polyline(
      context,
      [
        [x, top],
        [x, bottom],
      ],
      "#1b243726",
    );
    if (!(this.x in this.fixedRanges) || this.cuts.length)
      polyline(
        context,
        [
          [left, y],
          [right, y],
        ],
        "#1b243726",
      );
  }

  #drawRule(context, axis, point, colour, text) {
    if (!this.axes.includes(axis)) return;
    const { left, right, top, bottom, x, y } = this.frame;
    const isUpright = axis === this.x;
    const at = (isUpright ? x : y).pixel(point);
    const ends = isUpright
      ? [
          [at, top],
          [at, bottom],
        ]
      : [
          [left, at],
          [right, at],
        ];
    polyline(context, ends, colour, 1, [5, 4]);
    write(context, text, ends[0][0] + 4, ends[0][1] + 9, colour, "left");
  }

  #drawBox(context, one, other, colour) {
    const misses = (axis) =>
      this.depthOf(axis)[1] < one[axis] - 1 || this.depthOf(axis)[0] > other[axis] + 1;
    if (this.hiddenAxes.some(misses)) return;
    const { x, y } = this.frame;
    const [left, right] = [one, other].map((at) => x.pixel(at[this.x]));
    const [top, bottom] = y
      ? [one, other].map((at) => y.pixel(at[this.y]))
      : [this.frame.top - 1, this.frame.bottom + 1];
    polyline(
      context,
      [
        [left, top],
        [right, top],
        [right, bottom],
        [left, bottom],
        [left, top],
      ],
      colour,
      1,
      [4, 3],
    );
  }
}
