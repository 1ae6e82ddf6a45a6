// The peaks on a plot, with as many of their labels as have room.

import { fwhmOf } from "../axes.js";
import { hasFlag, placeOf } from "../list.js";
import { isWorrying, openCandidates } from "../review.js";
import { peakOf, state } from "../state.js";
import { MARKS, polyline, write } from "./canvas.js";

export const IN_PLANE = 0.6; // FWHM
const NEAR_PLANE = 1.2;
const MOST_LABELS = 400;
const SAME_SPOT = 16; // pixels
const LONGEST_LABEL = 28;

function shownPeaks() {
  const chosen = state.selected < 0 ? [peakOf(state.selected)] : [];
  return [...state.peaks, ...(state.showsDoubtful ? openCandidates() : chosen)];
}

/** Those of `peaks` that lie in the plot, with their pixels and how far off its plane they are. */
export function marksOf(plot, peaks = shownPeaks()) {
  const { left, right, top, bottom } = plot.frame;
  const hidden = plot.isProjection
    ? []
    : plot.hiddenAxes.map((axis) => [axis, Math.round(plot.through()[axis])]);
  const marks = [];
  for (const peak of peaks) {
    const place = placeOf(peak);
    if (!place) continue;
    const off = Math.max(
      0,
      ...hidden.map(([axis, at]) => Math.abs(place[axis] - at) / Math.max(1, fwhmOf(axis))),
    );
    const [x, y] = off < NEAR_PLANE ? plot.pixelsOf(place) : [];
    if (x >= left - 1 && x <= right + 1 && y >= top - 1 && y <= bottom + 1)
      marks.push({ peak, x, y, isFaint: off > IN_PLANE });
  }
  return marks;
}

function kindOf(peak) {
  if (peak.id < 0) return "doubtful";
  return hasFlag(peak, "manual") ? "manual" : isWorrying(peak) ? "worrying" : "plain";
}

function ring(context, x, y, radius, colour, width) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke();
}

export function cross(context, x, y, colour, size = 3) {
  for (const [paint, width] of [
    ["#fffd", 3],
    [colour, 1.3],
  ]) {
    for (const slope of [size, -size])
      polyline(
        context,
        [
          [x - size, y - slope],
          [x + size, y + slope],
        ],
        paint,
        width,
      );
  }
}

export function drawMarks(context, plot, marks) {
  const { selected, preview } = state;
  const partner = plot.marksReciprocal ? peakOf(selected)?.reciprocal_id : null;
  const { slope, axis } = plot.frame.x;
  const size = Math.abs(slope) * fwhmOf(axis) < 8 ? 1.8 : 3;
  for (const { peak, x, y, isFaint } of marks) {
    const colour = preview?.dropped.includes(peak.id) ? "#e03131" : MARKS[kindOf(peak)];
    context.globalAlpha = isFaint ? 0.3 : 1;
    if (peak.id < 0) ring(context, x, y, 4, colour, 1.4);
    else cross(context, x, y, colour, size);
    context.globalAlpha = 1;
    if (peak.id === selected || peak.id === partner) ring(context, x, y, 9, "#f59f00", 2.2);
  }
  for (const { x, y } of marksOf(plot, preview?.peaks ?? [])) {
    const corners = [-1, 0, 1, 0, -1].map((dx, n) => [
      x + 2 * size * dx,
      y + 2 * size * (n % 2) * (n - 2),
    ]);
    polyline(context, corners, MARKS.proposed, size / 2);
  }
  if (state.labels && plot.labelOf)
    drawLabels(
      context,
      plot,
      marks.filter(({ isFaint }) => !isFaint),
    );
}

/** On a projection, the peaks of a strip lie behind one another and have one label. */
function withoutRepeats(plot, marks) {
  const seen = new Map();
  return marks.filter(({ peak, x, y }) => {
    const text = plot.labelOf(peak);
    const earlier = seen.get(text) ?? [];
    if (earlier.some((at) => Math.hypot(at.x - x, at.y - y) < SAME_SPOT)) return false;
    return seen.set(text, [...earlier, { x, y }]);
  });
}

function drawLabels(context, plot, marks) {
  const { frame } = plot;
  const gap = Math.min(12, 4 + 0.4 * Math.abs(frame.x.slope) * fwhmOf(frame.x.axis));
  const taken = marks.slice(0, 4 * MOST_LABELS).map(({ x, y }) => [x - 3, y - 3, x + 3, y + 3]);
  const isFree = ([left, top, right, bottom]) =>
    left > frame.left &&
    right < frame.right &&
    top > frame.top &&
    bottom < frame.bottom &&
    !taken.some((box) => left < box[2] && right > box[0] && top < box[3] && bottom > box[1]);
  const first = marks.filter(({ peak }) => peak.id === state.selected);
  const named = [...new Set([...first, ...marks])].filter(({ peak }) => plot.labelOf(peak));
  Object.assign(context, { strokeStyle: "#fffe", lineWidth: 3 });
  for (const { peak, x, y } of withoutRepeats(plot, named).slice(0, MOST_LABELS)) {
    const whole = plot.labelOf(peak);
    const text = whole.length > LONGEST_LABEL ? `${whole.slice(0, LONGEST_LABEL)}…` : whole;
    const { width } = context.measureText(text);
    const corners = [
      [gap, -gap - 9],
      [-gap - width, -gap - 9],
      [gap, gap - 2],
      [-gap - width, gap - 2],
      [-width / 2, -gap - 14],
    ];
    const box = corners
      .map(([dx, dy]) => [x + dx, y + dy, x + dx + width, y + dy + 11])
      .find(isFree);
    if (!box) continue;
    taken.push(box);
    Object.assign(context, { textAlign: "left", textBaseline: "top" }).strokeText(
      text,
      box[0],
      box[1],
    );
    write(context, text, box[0], box[1], MARKS[kindOf(peak)], "left", "top");
  }
}
