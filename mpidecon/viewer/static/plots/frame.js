// The box of a plot, with its scales: shifts fall to the right and upwards, as is usual in NMR.

import { nameOf, scaleOf, ticksOf } from "../axes.js";
import { INK, MUTED, RULE, polyline, write } from "./canvas.js";

/** `y` is null in 1D. `rangeOf` gives an axis's range in points. */
export function frameOf(canvas, margins, x, y, rangeOf) {
  const { left, top } = margins;
  const right = Math.max(left + 1, canvas.clientWidth - margins.right);
  const bottom = Math.max(top + 1, canvas.clientHeight - margins.bottom);
  return {
    left,
    top,
    right,
    bottom,
    x: scaleOf(x, rangeOf(x), left, right),
    y: y === null ? null : scaleOf(y, rangeOf(y), bottom, top),
  };
}

export function drawFrame(context, { left, top, right, bottom, x, y }, { isNarrow = false } = {}) {
  Object.assign(context, { strokeStyle: RULE, lineWidth: 1 });
  context.strokeRect(left - 0.5, top - 0.5, right - left + 1, bottom - top + 1);
  for (const { at, text } of ticksOf(x, isNarrow ? 40 : 58)) {
    polyline(
      context,
      [
        [at, bottom],
        [at, bottom + 4],
      ],
      MUTED,
    );
    if (!isNarrow || (at > left + 10 && at < right - 10)) write(context, text, at, bottom + 12);
  }
  write(
    context,
    `${nameOf(x.axis)}${isNarrow ? "" : " (ppm)"}`,
    (left + right) / 2,
    bottom + 26,
    INK,
  );
  if (!y || left < 20) return;
  for (const { at, text } of ticksOf(y, 32)) {
    polyline(
      context,
      [
        [left - 4, at],
        [left, at],
      ],
      MUTED,
    );
    write(context, text, left - 6, at, MUTED, "right");
  }
  context.save();
  context.translate(9, (top + bottom) / 2);
  context.rotate(-Math.PI / 2);
  write(context, `${nameOf(y.axis)} (ppm)`, 0, 0, INK);
  context.restore();
}
