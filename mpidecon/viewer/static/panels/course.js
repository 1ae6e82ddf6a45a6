// The selected peak's heights through a series: as a curve with its rate, and as numbers.

import { sizeText } from "../axes.js";
import { element, table } from "../controls.js";
import { INK, MUTED, RULE, cleared, polyline, write } from "../plots/canvas.js";
import { peakOf, state, update, watch } from "../state.js";

const ACCENT = "#1d5fd1";
const MARGINS = { left: 50, right: 14, top: 10, bottom: 20 };

const withError = (value, error) =>
  sizeText(value) + (error == null ? "" : ` ± ${Number(error.toPrecision(2))}`);
const planeName = (plane) => state.info.planes[plane] || `plane ${plane + 1}`;

function scale(values, from, to) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { low, high, at: (value) => from + ((to - from) * (value - low)) / (high - low || 1) };
}

/** Gives the pixel of each plane that has a height. */
function drawCourse(canvas, { values, heights, errors, curve = [] }) {
  const context = cleared(canvas);
  const along = values.includes(null) ? values.map((_, plane) => plane + 1) : values;
  const planes = [...heights.keys()].filter((plane) => heights[plane] !== null);
  const ends = planes.flatMap((n) => [heights[n] - errors[n], heights[n] + errors[n]]);
  const [right, bottom] = [
    canvas.clientWidth - MARGINS.right,
    canvas.clientHeight - MARGINS.bottom,
  ];
  const [x, y] = [scale(along, MARGINS.left + 8, right), scale([0, ...ends], bottom, MARGINS.top)];
  polyline(
    context,
    [
      [MARGINS.left, y.at(0)],
      [right, y.at(0)],
    ],
    RULE,
  );
  for (const value of [x.low, x.high])
    write(context, Number(value.toPrecision(3)), x.at(value), bottom + 12);
  for (const value of [y.low, y.high])
    write(context, value && sizeText(value), MARGINS.left - 2, y.at(value), MUTED, "right");
  polyline(
    context,
    curve.map(([time, height]) => [x.at(time), y.at(height)]),
    "#e8590c",
    1.5,
  );
  return planes.map((plane) => {
    const [left, top] = [x.at(along[plane]), y.at(heights[plane])];
    const [colour, size] = plane === state.plane ? [ACCENT, 4] : [INK, 2];
    polyline(
      context,
      [-1, 1].map((side) => [left, y.at(heights[plane] + side * errors[plane])]),
      colour,
    );
    Object.assign(context, { fillStyle: colour }).fillRect(
      left - size,
      top - size,
      2 * size,
      2 * size,
    );
    return { plane, left, top };
  });
}

function valueTable({ heights, errors }) {
  const rows = heights.map((height, plane) => [
    planeName(plane),
    sizeText(height),
    sizeText(errors[plane]),
  ]);
  const made = table(["", "height", "error"], rows);
  [...made.rows]
    .slice(1)
    .forEach((row, plane) =>
      Object.assign(row, { ariaCurrent: plane === state.plane, onclick: () => update({ plane }) }),
    );
  return made;
}

function derived({ rate, rate_err: rateError, ratio, ratio_err: ratioError }) {
  if (rate != null) return `Rate ${withError(rate, rateError)} per second`;
  return ratio == null ? "" : `Ratio ${withError(ratio, ratioError)}`;
}

export function coursePanel() {
  let points = [];
  const canvas = element("canvas", { ariaLabel: "Height in each plane" });
  canvas.onclick = ({ offsetX, offsetY }) => {
    const distance = ({ left, top }) => Math.hypot(left - offsetX, top - offsetY);
    const [nearest] = points.toSorted((a, b) => distance(a) - distance(b));
    if (nearest) update({ plane: nearest.plane });
  };
  const [rate, values] = [element("b", { id: "rate" }), element("div.card.values")];
  const hint = element("p.muted", {}, "Select a peak to see its height in each plane.");
  const content = element("div.stack", {}, rate, element("div.card", {}, canvas), values);

  function show() {
    const [peak, series] = [peakOf(state.selected), state.details?.series];
    [content.hidden, hint.hidden] = [!(peak && series), Boolean(peak && series)];
    if (content.hidden) return;
    rate.textContent = derived(peak);
    values.replaceChildren(valueTable(series));
    points = drawCourse(canvas, series);
  }

  watch(["details", "plane"], show);
  new ResizeObserver(show).observe(canvas);
  return element("section.panel", {}, hint, content);
}
