// The pictures of a fitted cluster: one of its planes, as contours and as a surface.

import { oncePerFrame, unpacked } from "../api.js";
import { axisNumbers, clamp, nameOf, pointText } from "../axes.js";
import { element, segments, slider } from "../controls.js";
import { hiddenAxes, shownAxes } from "../navigation.js";
import { COMPONENTS, RULE, SHADES, cleared, clipped, polyline, shade } from "../plots/canvas.js";
import { drawContours, levelsOf } from "../plots/contours.js";
import { drawFrame, frameOf } from "../plots/frame.js";
import { largestOf, planeOf, refined, traceOf } from "../plots/grid.js";
import { cross } from "../plots/marks.js";
import { Surface } from "../plots/surface.js";
import { heightScale } from "../plots/traces.js";
import { state, watch } from "../state.js";

const PARTS = [
  ["each", "Each peak"],
  ["sum", "Their sum"],
  ["residual", "Residual"],
];
const SOURCES = [
  ["original", "Original"],
  ["denoised", "Denoised"],
  ["cluster", "Cluster only"],
];
const LEVEL_COUNT = 8;
const colourOf = (index) => COMPONENTS[index % COMPONENTS.length];

export class FitViews {
  #fit = null;
  #at = []; // the index, within the box, of the plane along each hidden axis
  #chosen = { part: "each", source: "original" };

  constructor() {
    const isFlat = state.y === null;
    this.flat = element("canvas", { ariaLabel: "The cluster and its fit" });
    this.surface = new Surface(
      element("canvas.surface", { ariaLabel: "Surface", title: "Drag to turn", hidden: isFlat }),
    );
    this.sliders = element("div.stack");
    this.redraw = oncePerFrame(() => this.#fit && this.flat.clientWidth && this.#draw());
    this.element = element(
      "div.stack",
      {},
      this.#choice("part", PARTS),
      element("div.card", {}, this.surface.canvas, this.flat),
    );
    this.advanced = element("div.stack", {}, this.#choice("source", SOURCES), this.sliders);
    watch(["x", "y"], () => this.#fit && this.show(this.#fit));
    watch(["plane"], this.redraw);
    new ResizeObserver(this.redraw).observe(this.flat);
  }

  #choice(key, choices) {
    const made = segments(choices, (value) => {
      made.show((this.#chosen[key] = value));
      this.redraw();
    });
    made.show(this.#chosen[key]);
    return made;
  }

  show(fit) {
    const { start, shape } = (this.#fit = fit);
    this.values = Object.fromEntries(SOURCES.map(([name]) => [name, unpacked(fit[name])]));
    this.#at = axisNumbers().map((axis) =>
      clamp(Math.round(state.cursor[axis] - start[axis]), 0, shape[axis] - 1),
    );
    this.sliders.replaceChildren(
      ...hiddenAxes().map((axis) => {
        const describe = (index) => `${pointText(axis, start[axis] + index)} ppm`;
        const made = slider(`${nameOf(axis)} plane`, [0, shape[axis] - 1, 1], describe, (index) => {
          this.#at[axis] = index;
          this.redraw();
        });
        made.show(this.#at[axis]);
        return made;
      }),
    );
    this.redraw();
  }

  #grids() {
    const { start, shape, lines, heights } = this.#fit;
    const { x, y } = state;
    const values = this.values[this.#chosen.source];
    const points = shape.reduce((a, b) => a * b);
    const plane = Math.min(state.plane, values.length / points - 1);
    const data = {
      ...planeOf(values.subarray(plane * points), shape, x, y, this.#at),
      x0: start[x],
      y0: start[y],
      dx: 1,
      dy: 1,
    };
    const like = (valueAt) => ({ ...data, values: data.values.map((_, at) => valueAt(at)) });
    const components = heights.map((height, peak) => {
      const here = hiddenAxes().reduce(
        (product, axis) => product * lines[axis][peak][this.#at[axis]],
        height[plane],
      );
      return like(
        (at) =>
          here * lines[x][peak][at % data.nx] * (lines[y]?.[peak][Math.floor(at / data.nx)] ?? 1),
      );
    });
    const sum = like((at) => components.reduce((total, one) => total + one.values[at], 0));
    return { data, components, sum, residual: like((at) => data.values[at] - sum.values[at]) };
  }

  #draw() {
    const { start, shape } = this.#fit;
    const grids = this.#grids();
    const margins = { left: state.y === null ? 10 : 58, top: 8, right: 12, bottom: 35 };
    const frame = frameOf(this.flat, margins, state.x, state.y, (axis) => [
      start[axis],
      start[axis] + shape[axis] - 1,
    ]);
    const context = cleared(this.flat);
    const { part } = this.#chosen;
    const fitted = {
      each: grids.components.map((grid, index) => [grid, colourOf(index)]),
      sum: [[grids.sum, shade(SHADES.overlay[1], 0)]],
      residual: [],
    }[part];
    const base = part === "residual" ? grids.residual : grids.data;
    drawFrame(context, frame);
    clipped(context, frame, () =>
      frame.y
        ? this.#drawContours(context, frame, base, fitted)
        : drawCurves(context, frame, base, fitted),
    );
    if (!frame.y) return;
    // The residual keeps the data's scale, so that a small one looks small.
    const extremes = grids.data.values.reduce(
      ([low, high], value) => [Math.min(low, value), Math.max(high, value)],
      [-1, 6],
    );
    const above = 0.03 * Math.max(-extremes[0], extremes[1]);
    const layers =
      part === "each" && fitted.length
        ? [
            { grid: base, wire: "#1b2f5c70" },
            ...fitted.map(([grid, fill]) => ({ grid, fill, above })),
          ]
        : [{ grid: base }, ...fitted.map(([grid, wire]) => ({ grid, wire, above }))];
    this.surface.show(layers, extremes, shownAxes());
  }

  #drawContours(context, frame, base, fitted) {
    const tallest = largestOf(base.values);
    const lowest = Math.max(2.5, tallest / 16);
    const levels = levelsOf(
      lowest,
      Math.max(1.2, (tallest / lowest) ** (1 / LEVEL_COUNT)),
      LEVEL_COUNT,
    );
    drawContours(context, base, frame, levels, fitted.length ? SHADES.behind : SHADES.data);
    for (const [grid, colour] of fitted)
      drawContours(context, grid, frame, levels, { 1: colour, "-1": colour });
    this.#fit.positions.forEach((at, index) =>
      cross(context, frame.x.pixel(at[state.x]), frame.y.pixel(at[state.y]), colourOf(index)),
    );
  }
}

function drawCurves(context, { left, right, top, bottom, x }, base, fitted) {
  const curveOf = (grid, factor) =>
    traceOf(refined(grid, [0, grid.nx - 1, 0, 0], factor, 1), "x", x, 0);
  const curves = [
    [curveOf(base, 1), shade(SHADES.data[1], 0.5)],
    ...fitted.map(([grid, colour]) => [curveOf(grid, 4), colour]),
  ];
  const height = heightScale(
    curves.map(([curve]) => curve),
    bottom - 6,
    top + 6,
  );
  polyline(
    context,
    [
      [left, height(0)],
      [right, height(0)],
    ],
    RULE,
  );
  for (const [curve, colour] of curves)
    polyline(
      context,
      curve.map(([at, value]) => [x.pixel(at), height(value)]),
      colour,
      1.3,
    );
}
