// The shortcuts of every page that shows a spectrum's planes.

import { changed } from "./axes.js";
import * as go from "./navigation.js";
import { hovered } from "./plots/pointer.js";
import { state } from "./state.js";

const activeAxes = () => hovered.plot?.movableAxes ?? go.shownAxes();

/** Towards higher shifts: to the left, or down. */
function panBy(side, direction) {
  const axis = (hovered.plot ?? state)[side];
  if (axis === null) return go.scaleGain(1.5 ** -direction);
  const [low, high] = state.view[axis];
  const points = (direction * Math.sign(state.info.axes[axis].step) * (high - low)) / 6;
  go.pan([axis], changed(state.cursor, axis, points));
}

export const LOOKING = [
  [
    "Drag, arrows",
    "Pan; in 1D, ↑ ↓ scale",
    {
      ArrowLeft: () => panBy("x", 1),
      ArrowRight: () => panBy("x", -1),
      ArrowDown: () => panBy("y", 1),
      ArrowUp: () => panBy("y", -1),
    },
  ],
  [
    "Wheel, + −",
    "Zoom; over an axis, only that one",
    {
      "+": () => go.zoom(activeAxes(), 0.7),
      "=": () => go.zoom(activeAxes(), 0.7),
      "-": () => go.zoom(activeAxes(), 1 / 0.7),
    },
  ],
  ["Shift+drag", "Zoom to a box", {}],
  ["0", "Show the whole spectrum", { 0: go.showAll }],
  [
    "Shift+wheel, [ ]",
    "Lower or raise the contours",
    { "[": () => go.scaleLevel(0.8), "]": () => go.scaleLevel(1.25) },
  ],
];
