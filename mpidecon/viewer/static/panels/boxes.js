// The boxes that the panels work on, as { low, high } in points.

import { axisNumbers, clamp, fwhmOf, wholeRange } from "../axes.js";
import { shownAxes } from "../navigation.js";
import { state } from "../state.js";

const REACH = 2; // FWHM around a cluster
const DEPTH = 1.4; // and into the screen
const WIDEST = [0, 6, 3, 2, 1.5]; // times the typical width
const MOST_MEMBERS = 8;

function boxOf(rangeOf) {
  const ranges = axisNumbers().map((axis) =>
    rangeOf(axis).map((point) => clamp(point, ...wholeRange(axis))),
  );
  return { low: ranges.map(([low]) => low), high: ranges.map(([, high]) => high) };
}

function around(axis, points, width = 0) {
  const { length } = state.info.axes;
  const reach = Math.max(
    3,
    (shownAxes().includes(axis) ? REACH : DEPTH) *
      clamp(width, fwhmOf(axis), WIDEST[length] * fwhmOf(axis)),
  );
  return [Math.round(Math.min(...points) - reach), Math.round(Math.max(...points) + reach)];
}

/** Of a long chain, only the members nearest to the peak. */
export function clusterBox(peak) {
  const distance = ({ position }) =>
    Math.hypot(...position.map((at, axis) => (at - peak.position[axis]) / fwhmOf(axis)));
  const belongs = (other) =>
    peak.id > 0 && peak.cluster ? other.cluster === peak.cluster : distance(other) < 1.5;
  const members = [
    peak,
    ...state.peaks
      .filter(belongs)
      .sort((a, b) => distance(a) - distance(b))
      .slice(0, MOST_MEMBERS),
  ];
  const { axes, columns } = state.info;
  const widthOf = (axis) =>
    Math.max(...members.map(({ widths }) => widths[columns.indexOf(axis)] / axes[axis].hz));
  return boxOf((axis) =>
    around(
      axis,
      members.map(({ position }) => position[axis]),
      widthOf(axis),
    ),
  );
}

/** Into the screen, a plane is a few line widths deep, and a projection is as deep as the spectrum. */
export function viewBox() {
  const { mode, view, cursor, info } = state;
  const isFlat = ["plane", "projection"].includes(mode);
  const shown = isFlat
    ? shownAxes()
    : axisNumbers().filter((axis) => !info.anchors.axes.includes(axis));
  return boxOf((axis) => {
    if (shown.includes(axis)) return view[axis];
    return mode === "projection" ? wholeRange(axis) : around(axis, [cursor[axis]]);
  });
}

export const isInside = ({ position }, { low, high }) =>
  position.every((at, axis) => at >= low[axis] - 1 && at <= high[axis] + 1);
