// The distance between two places of a plot, in Hz along each of its axes.

import { nameOf } from "../axes.js";
import { state } from "../state.js";
import { INK, polyline, write } from "./canvas.js";

export function rulerText({ plot, from, to }) {
  const hertz = (axis) => Math.abs((to[axis] - from[axis]) * state.info.axes[axis].hz).toFixed(1);
  return plot.axes.map((axis) => `Δ${nameOf(axis)} ${hertz(axis)} Hz`).join(", ");
}

export function drawRuler(context, ruler) {
  const { plot, from, to } = ruler;
  const [start, end] = [from, to].map((place) => plot.pixelsOf(place));
  polyline(context, [start, [end[0], start[1]], end], INK, 1, [3, 3]);
  if (plot.y !== null) polyline(context, [start, end], INK, 1.5);
  const text = rulerText(ruler);
  const { width } = context.measureText(text);
  const { left, right, top } = plot.frame;
  const x = Math.max(left + 4, Math.min(right - width - 4, (start[0] + end[0] - width) / 2));
  const y = Math.max(top + 10, Math.min(start[1], end[1]) - 16);
  Object.assign(context, { fillStyle: "#fffe" }).fillRect(x - 3, y - 8, width + 6, 16);
  write(context, text, x, y, INK, "left");
}
