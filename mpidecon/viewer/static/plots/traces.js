// 1D traces: a whole 1D spectrum, and the cuts along the edges of a contour plot.

import { state } from "../state.js";
import { MUTED, RULE, SHADES, clipped, polyline, shade, write } from "./canvas.js";
import { traceOf } from "./grid.js";

const LEAST_SPAN = 12; // sd, so that noise looks like noise
const COLOURS = [shade(SHADES.data[1], 0.5), shade(SHADES.overlay[1], 0)];

/** From values to pixels, such that all of the curves lie between `floor` and `ceiling`. */
export function heightScale(curves, floor, ceiling, gain = 1) {
  let [lowest, highest] = [-3, LEAST_SPAN];
  for (const [, value] of curves.flat())
    [lowest, highest] = [Math.min(lowest, value), Math.max(highest, value)];
  const slope = (ceiling - floor) / (highest - lowest);
  return (value) => floor + slope * (gain * value - lowest);
}

/** Gives the scale of heights. */
export function drawSpectrum(context, frame, grids, hasThreshold) {
  const { left, right, top, bottom, x } = frame;
  const curves = grids.map((grid) => (grid ? traceOf(grid, "x", x, 0) : []));
  const room = Math.min(30, (bottom - top) / 16);
  const height = heightScale(curves.slice(0, 1), bottom - room, top + 1.5 * room, state.gain);
  clipped(context, frame, () => {
    const across = (value) => [
      [left, height(value)],
      [right, height(value)],
    ];
    polyline(context, across(0), RULE);
    for (const sign of hasThreshold ? [1, -1] : [])
      polyline(context, across(sign * state.level), RULE, 1, [4, 4]);
    curves.forEach((curve, n) => {
      polyline(
        context,
        curve.map(([point, value]) => [x.pixel(point), height(value)]),
        COLOURS[n],
        1.2,
      );
    });
    if (state.gain !== 1)
      write(context, `× ${state.gain.toPrecision(2)}`, right - 8, top + 12, MUTED, "right");
  });
  return height;
}

/** Through `place`, in the margin above the frame for side "x", and to its right for "y". */
export function drawCut(context, frame, grids, side, place, depth) {
  const { left, right, top, bottom } = frame;
  const [along, across] = side === "x" ? [frame.x, frame.y] : [frame.y, frame.x];
  const curves = grids.map((grid) => (grid ? traceOf(grid, side, along, place[across.axis]) : []));
  const margin =
    side === "x"
      ? { left, right, top: top - depth, bottom: top }
      : { left: right, right: right + depth, top, bottom };
  const height =
    side === "x"
      ? heightScale(curves, top - 3, margin.top + 2)
      : heightScale(curves, right + 3, margin.right - 2);
  const pixels = ([point, value]) =>
    side === "x" ? [along.pixel(point), height(value)] : [height(value), along.pixel(point)];
  clipped(context, margin, () =>
    curves.forEach((curve, n) => polyline(context, curve.map(pixels), COLOURS[n])),
  );
}
