// Contour lines, by marching squares.

import { clamp } from "../axes.js";
import { shade } from "./canvas.js";
import { columnAt, refined, rowAt } from "./grid.js";

const CELL_PIXELS = 3;
const MOST_SEGMENTS = 60_000; // per level: more than this is noise, and would take seconds to draw

export const levelsOf = (lowest, ratio, count) =>
  Array.from({ length: count }, (_, n) => lowest * ratio ** n);

/** Per level, a flat array of segments x1, y1, x2, y2 in points; null where there are too many. */
export function contourSegments({ values, nx, ny, x0, y0, dx, dy }, levels, sign) {
  const found = levels.map(() => []);
  for (let j = 0; j < ny - 1; j += 1) {
    for (let i = 0, at = j * nx; i < nx - 1; i += 1, at += 1) {
      const a = sign * values[at];
      const b = sign * values[at + 1];
      const c = sign * values[at + nx + 1];
      const d = sign * values[at + nx];
      const highest = Math.max(a, b, c, d);
      if (highest < levels[0]) continue;
      const lowest = Math.min(a, b, c, d);
      const x = x0 + i * dx;
      const y = y0 + j * dy;
      for (let n = 0; levels[n] <= highest; n += 1) {
        const level = levels[n];
        const ends = found[n];
        if (level <= lowest || !ends) continue;
        // Where the level crosses each side, going round; a saddle gives two segments.
        if (a >= level !== b >= level) ends.push(x + (dx * (level - a)) / (b - a), y);
        if (b >= level !== c >= level) ends.push(x + dx, y + (dy * (level - b)) / (c - b));
        if (c >= level !== d >= level) ends.push(x + (dx * (level - d)) / (c - d), y + dy);
        if (d >= level !== a >= level) ends.push(x, y + (dy * (level - a)) / (d - a));
        if (ends.length > 4 * MOST_SEGMENTS) found[n] = null;
      }
    }
  }
  return found;
}

/** The part of a grid that two scales show, fine enough for smooth lines. */
export function inView(grid, x, y) {
  const factor = (scale, step) =>
    clamp(Math.round(Math.abs(scale.slope * step) / CELL_PIXELS), 1, 12);
  const columns = [x.low - 2 * grid.dx, x.high + 2 * grid.dx].map((point) => columnAt(grid, point));
  const rows = [y.low - 2 * grid.dy, y.high + 2 * grid.dy].map((point) => rowAt(grid, point));
  return refined(grid, [...columns, ...rows], factor(x, grid.dx), factor(y, grid.dy));
}

/** `shades` has a colour or a range of shades per sign. Says whether every level was drawn. */
export function drawContours(context, grid, { x, y }, levels, shades, signs = [-1, 1]) {
  const fine = inView(grid, x, y);
  let isWhole = true;
  Object.assign(context, { lineWidth: 0.9, lineCap: "butt" });
  for (const sign of signs) {
    contourSegments(fine, levels, sign).forEach((ends, n) => {
      isWhole &&= ends !== null;
      context.strokeStyle =
        shades[sign] instanceof Array ? shade(shades[sign], Math.min(1, n / 8)) : shades[sign];
      context.beginPath();
      for (let at = 0; at < ends?.length; at += 4) {
        context.moveTo(x.pixel(ends[at]), y.pixel(ends[at + 1]));
        context.lineTo(x.pixel(ends[at + 2]), y.pixel(ends[at + 3]));
      }
      context.stroke();
    });
  }
  return isWhole;
}
