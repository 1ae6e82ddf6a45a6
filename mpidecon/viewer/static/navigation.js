// Moving through the spectrum: zooming, stepping through planes, and going to a peak.

import {
  axisNumbers,
  changed,
  clamp,
  fwhmOf,
  nearestPoint,
  rangeAround,
  wholeRange,
} from "./axes.js";
import { placeOf } from "./list.js";
import { select, state, update } from "./state.js";

const CLOSE_UP = 16; // FWHM across
export const LEVELS = [1, 1e7];

export const hiddenAxes = () =>
  axisNumbers().filter((axis) => axis !== state.x && axis !== state.y);
export const shownAxes = () => [state.x, state.y].filter((axis) => axis !== null);
export const stripCount = () => (state.info.axes.length === 3 ? 8 : 6);
export const lastStrip = () => Math.max(0, state.info.anchors.ids.length - stripCount());
export const showAll = () => update({ view: axisNumbers().map(wholeRange), gain: 1 });
export const scaleLevel = (factor) => update({ level: clamp(state.level * factor, ...LEVELS) });
export const scaleGain = (factor) => update({ gain: clamp(state.gain * factor, 0.25, 1e5) });

function changeRanges(axes, change) {
  update({
    view: state.view.map((range, axis) => (axes.includes(axis) ? change(axis, ...range) : range)),
  });
}

/** The point `about` stays where it is; by default, the middle. */
export function zoom(axes, factor, about = []) {
  changeRanges(axes, (axis, low, high) => {
    const middle = (low + high) / 2;
    const fixed = about[axis] ?? middle;
    const span = Math.max(4, (high - low) * factor);
    return rangeAround(axis, fixed + ((middle - fixed) * span) / (high - low), span);
  });
}

export function pan(axes, points) {
  changeRanges(axes, (axis, low, high) =>
    rangeAround(axis, (low + high) / 2 + points[axis], high - low),
  );
}

export function zoomTo(axes, one, other) {
  changeRanges(axes, (axis) =>
    rangeAround(axis, (one[axis] + other[axis]) / 2, Math.abs(one[axis] - other[axis])),
  );
}

export function stepAlong(axis, by) {
  update({ cursor: changed(state.cursor, axis, nearestPoint(axis, state.cursor[axis] + by)) });
}

export function stepSeries(by) {
  update({ plane: clamp(state.plane + by, 0, state.info.planes.length - 1) });
}

export function stepStrips(by) {
  update({ strip: clamp(state.strip + by, 0, lastStrip()) });
}

/** The index of the strip that a place lies in, or next to. */
export function anchorAt(place, referenceId = 0) {
  const { axes, position, ids } = state.info.anchors;
  if (referenceId && ids.includes(referenceId)) return ids.indexOf(referenceId);
  const distances = position.map((at) =>
    Math.hypot(...axes.map((axis, n) => (at[n] - place[axis]) / fwhmOf(axis))),
  );
  return distances.reduce((best, distance, n) => (distance < distances[best] ? n : best), 0);
}

/** The present plane of a series, unless the peak has no contour there. */
function planeShowing({ heights, track }, level) {
  const sizes = heights?.map(Math.abs);
  if (!sizes || track || sizes[state.plane] > level) return state.plane;
  return sizes.indexOf(Math.max(...sizes));
}

let lowered = {};

/** The user's own level, unless the peak is too faint for it. */
function levelShowing({ snr }) {
  const from = state.level === lowered.to ? lowered.from : state.level;
  lowered = { from, to: snr && snr < 1.2 * from ? Math.min(from, Math.max(3, snr / 1.8)) : from };
  return lowered.to;
}

/** Selects a peak and brings it into view; with `closely`, also zooms in on it. */
export function goTo(peak, closely = false) {
  if (!peak.position) return select([peak.id]);
  const place = (placeOf(peak) ?? peak.position).map((at, axis) => at ?? state.cursor[axis]);
  if (peak.isMissing && hiddenAxes().length) update({ mode: "strips" });
  const zoomed = closely && state.mode === "plane" ? shownAxes() : [];
  const view = state.view.map(([low, high], axis) => {
    const margin = (high - low) / 10;
    if (zoomed.includes(axis))
      return rangeAround(axis, place[axis], Math.min(high - low, CLOSE_UP * fwhmOf(axis)));
    const isInside = place[axis] > low + margin && place[axis] < high - margin;
    return isInside ? [low, high] : rangeAround(axis, place[axis], high - low);
  });
  const own = anchorAt(place, peak.reference_id);
  const isShown = own >= state.strip && own < state.strip + stripCount();
  const level = levelShowing(peak);
  select([peak.id], {
    plane: planeShowing(peak, level),
    cursor: place,
    view,
    strip: isShown ? state.strip : clamp(own - 2, 0, lastStrip()),
    level,
  });
}
