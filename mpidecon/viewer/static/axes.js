// Between points, ppm and pixels.

import { state } from "./state.js";

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const axisNumbers = () => state.info.axes.map((_, axis) => axis);
export const wholeRange = (axis) => [0, state.info.axes[axis].size - 1];
export const fwhmOf = (axis) => state.info.axes[axis].fwhm;
export const nearestPoint = (axis, point) => clamp(Math.round(point), ...wholeRange(axis));

export function ppmAt(axis, point) {
  const { first, step } = state.info.axes[axis];
  return first + point * step;
}

/** With its number if another axis has the same label. */
export function nameOf(axis) {
  const { axes, columns } = state.info;
  const isShared = axes.filter(({ label }) => label === axes[axis].label).length > 1;
  return axes[axis].label + (isShared ? ` (${columns.indexOf(axis) + 1})` : "");
}

/** To about a fiftieth of the line width. */
export function shiftText(axis, ppm) {
  const width = fwhmOf(axis) * Math.abs(state.info.axes[axis].step);
  return ppm.toFixed(clamp(Math.ceil(-Math.log10(width / 20)), 2, 4));
}

export const pointText = (axis, point) => shiftText(axis, ppmAt(axis, point));
export const sizeText = (value) => (value == null ? "" : value.toPrecision(3).replace("e+", "e"));

/** A range of points laid from the pixel of its highest shift to that of its lowest. */
export function scaleOf(axis, [low, high], highestAt, lowestAt) {
  const isFalling = state.info.axes[axis].step < 0;
  const [from, to] = isFalling ? [highestAt, lowestAt] : [lowestAt, highestAt];
  const slope = (to - from) / (high - low);
  const origin = from - low * slope;
  const pixel = (point) => origin + slope * point;
  return { axis, low, high, slope, origin, pixel, point: (at) => (at - origin) / slope };
}

/** Round shifts, at least `spacing` pixels apart. */
export function ticksOf({ axis, low, high, slope, pixel }, spacing) {
  const { first, step } = state.info.axes[axis];
  const least = Math.abs((spacing / slope) * step);
  const power = 10 ** Math.floor(Math.log10(least));
  const gap = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const decimals = Math.max(0, -Math.floor(Math.log10(gap) + 1e-9));
  const [from, to] = [ppmAt(axis, low), ppmAt(axis, high)].sort((a, b) => a - b);
  const ticks = [];
  for (let count = Math.ceil(from / gap); count * gap <= to; count += 1) {
    ticks.push({ at: pixel((count * gap - first) / step), text: (count * gap).toFixed(decimals) });
  }
  return ticks;
}

/** The range of this span around a point, moved so as to lie within the axis. */
export function rangeAround(axis, centre, span) {
  const last = wholeRange(axis)[1];
  span = clamp(span, Math.min(4, last), last);
  const low = clamp(centre - span / 2, 0, last - span);
  return [low, low + span];
}

/** A copy with another value at one place. */
export const changed = (values, at, value) => values.map((old, n) => (n === at ? value : old));
