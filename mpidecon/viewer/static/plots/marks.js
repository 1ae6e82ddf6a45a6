// The peaks on a plot, with as many of their labels as have room.

import { fwhmOf } from "../axes.js";
import { isDecided, openCandidates, placeOf } from "../list.js";
import { needsLook } from "../review.js";
import { peakOf, selectedIds, state } from "../state.js";
import { MARKS, write } from "./canvas.js";

const IN_PLANE = 0.6; // FWHM
const NEAR_PLANE = 1.2;
const MOST_LABELS = 400;
const CROWD = 1500;
const SAME_SPOT = 16; // pixels
const LONGEST_LABEL = 28;

const circle = Array.from({ length: 25 }, (_, n) =>
  [Math.cos, Math.sin].map((of) => of((n * Math.PI) / 12)),
);

/** Each is some lines, through points that are given in the mark's size. */
// prettier-ignore
const SHAPES = {
  main: [[[-1, -1], [1, 1]], [[-1, 1], [1, -1]]],
  side_chain: [[[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]],
  minor: [[[0, -1.3], [1.15, 0.8], [-1.15, 0.8], [0, -1.3]]],
  diamond: [[[-2, 0], [0, -2], [2, 0], [0, 2], [-2, 0]]],
  ring: [circle],
};

/** Without `showsDoubtful`, the candidates that are selected. */
function shownPeaks() {
  const chosen = selectedIds().filter((id) => id < 0);
  return state.peaks.concat(state.showsDoubtful ? openCandidates() : chosen.map(peakOf));
}

/** Those of `peaks` that lie in the plot, with their pixels, and whether they are just off it. */
export function marksOf(plot, peaks = shownPeaks()) {
  const { left, right, top, bottom } = plot.frame;
  const through = plot.through().map(Math.round);
  const hidden = plot.isProjection ? [] : plot.hiddenAxes;
  const marks = [];
  for (const peak of peaks) {
    const place = placeOf(peak);
    let off = place ? 0 : Infinity;
    for (const axis of place ? hidden : [])
      off = Math.max(off, Math.abs(place[axis] - through[axis]) / Math.max(1, fwhmOf(axis)));
    if (off >= NEAR_PLANE) continue;
    const [x, y] = plot.pixelsOf(place);
    if (x >= left - 1 && x <= right + 1 && y >= top - 1 && y <= bottom + 1)
      marks.push({ peak, x, y, isFaint: off > IN_PLANE || !plot.isOwn(peak) });
  }
  return marks;
}

function colourOf(peak) {
  if (peak.id < 0) return MARKS.doubtful;
  return needsLook(peak) ? MARKS.worrying : isDecided(peak) ? MARKS.decided : MARKS.plain;
}

/** In one path. A crowd, in which shapes could not be told apart, gets dots: they are far quicker. */
function drawShapes(context, spots, shape, size, colour, width = 1.3) {
  if (spots.length > CROWD) {
    context.fillStyle = colour;
    for (const { x, y } of spots) context.fillRect(x - size / 2, y - size / 2, size, size);
    return;
  }
  context.beginPath();
  for (const { x, y } of spots) {
    for (const line of SHAPES[shape] ?? SHAPES.main) {
      context.moveTo(x + size * line[0][0], y + size * line[0][1]);
      for (let at = 1; at < line.length; at += 1)
        context.lineTo(x + size * line[at][0], y + size * line[at][1]);
    }
  }
  Object.assign(context, { strokeStyle: "#fffd", lineWidth: width + 1.7 }).stroke();
  Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke();
}

export const cross = (context, x, y, colour) => drawShapes(context, [{ x, y }], "main", 3, colour);

export function drawMarks(context, plot, marks) {
  const { selected, chosen, preview } = state;
  const { slope, axis } = plot.frame.x;
  const size = Math.abs(slope) * fwhmOf(axis) < 8 ? 2 : 3;
  const dropped = new Set(preview?.dropped);
  const styleOf = ({ peak, isFaint }) =>
    `${peak.id < 0 ? "ring" : peak.kind}|${dropped.has(peak.id) ? MARKS.dropped : colourOf(peak)}|${isFaint ? 0.3 : 1}`;
  for (const [style, spots] of Map.groupBy(marks, styleOf)) {
    const [shape, colour, alpha] = style.split("|");
    context.globalAlpha = alpha;
    drawShapes(context, spots, shape, shape === "ring" ? 4 : size, colour);
  }
  context.globalAlpha = 1;
  const among = (isWanted) => marks.filter(({ peak }) => isWanted(peak.id));
  drawShapes(
    context,
    among((id) => id === selected),
    "ring",
    9,
    MARKS.selected,
    2.2,
  );
  drawShapes(
    context,
    among((id) => chosen.has(id)),
    "side_chain",
    size + 3,
    MARKS.selected,
    1.5,
  );
  drawShapes(
    context,
    marksOf(plot, preview?.peaks ?? []),
    "diamond",
    size,
    MARKS.proposed,
    size / 2,
  );
  if (plot.awaited) {
    const [x, y] = plot.pixelsOf(plot.awaited);
    context.setLineDash([4, 3]);
    drawShapes(context, [{ x, y }], "ring", 11, MARKS.proposed, 2);
    context.setLineDash([]);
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
  const first = marks.filter(({ peak }) => peak.id === state.selected && plot.labelOf(peak));
  const named = [
    ...new Set([
      ...first,
      ...marks.filter(({ peak }) => plot.labelOf(peak)).slice(0, 10 * MOST_LABELS),
    ]),
  ];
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
    write(context, text, box[0], box[1], colourOf(peak), "left", "top");
  }
}
