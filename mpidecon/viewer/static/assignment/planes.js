// Fetching and drawing what one experiment shows: its contours and its listed peaks.

import { ask, unpacked } from "../api.js";
import { complain } from "../notices.js";
import { INK, SHADES, polyline, shade, write } from "../plots/canvas.js";
import { drawContours, levelsOf } from "../plots/contours.js";
import { state, update } from "../state.js";

const MOST_KEPT = 200;
const RATIO = 1.45;
const LEVELS = 14;
const kept = new Map();

/** Null until it has arrived, which changes `state.arrivals`. Of a 2D, any amide gives all. */
export function planeOf({ name, atoms }, { H, N }) {
  const key = JSON.stringify([state.info.stamp, name, atoms.length && [H, N]]);
  if (!kept.has(key)) {
    if (kept.size >= MOST_KEPT) kept.delete(kept.keys().next().value);
    kept.set(key, null);
    const arrive = ({ peaks, grid }) => {
      kept.set(key, { peaks, grid: grid && { ...grid, values: unpacked(grid.values) } });
      update({ arrivals: state.arrivals + 1 });
    };
    const fail = (error) => {
      kept.delete(key);
      if (!state.isCutOff) complain(error);
    };
    ask("plane", { name, amide: [H, N] }).then(arrive, fail);
  }
  return kept.get(key);
}

/** Where a shift of the upright axis shows, if it is aliased. */
export function appearing(experiment, ppm) {
  const { centre, period } = experiment?.window ?? {};
  return period ? ppm - period * Math.round((ppm - centre) / period) : ppm;
}

export function drawPlane(context, plane, frame, shades) {
  if (!plane) return;
  const { grid, peaks } = plane;
  if (grid) drawContours(context, grid, frame, levelsOf(state.level, RATIO, LEVELS), shades);
  for (const [across, up, height] of peaks) {
    const [x, y] = [frame.x.pixel(across), frame.y.pixel(up)];
    // Without contours, the marks must tell the sign.
    const colour = grid ? INK : shade(SHADES.data[height < 0 ? -1 : 1], 0.3);
    const size = grid ? 2 : 4;
    for (const slope of [size, -size]) {
      const ends = [-1, 1].map((side) => [x + side * size, y + side * slope]);
      polyline(context, ends, colour, grid ? 1 : 1.8);
    }
  }
}

/** With a white rim, so that it can be read over contours. */
export function drawName(context, text, x, y, colour, textAlign) {
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 3, textAlign, textBaseline: "middle" });
  context.strokeText(text, x, y);
  write(context, text, x, y, colour, textAlign);
}

export function drawRing(context, x, y, radius, colour, dashes = []) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(context, { strokeStyle: colour, lineWidth: 1.3 });
  context.setLineDash(dashes);
  context.stroke();
  context.setLineDash([]);
}
