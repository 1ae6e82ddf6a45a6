// The controls above and below the plots: what is drawn, and which plane.

import { axisNumbers, changed, nameOf, nearestPoint, pointText, wholeRange } from "../axes.js";
import { bound, button, element, labelled, menu, numberBox, slider, toggle } from "../controls.js";
import { LEVELS, hiddenAxes, lastStrip, scaleGain, scaleLevel, showAll } from "../navigation.js";
import { state, update, watch } from "../state.js";

const OVERLAYS = [
  ["", "No overlay"],
  ["model", "Model"],
  ["residual", "Residual"],
  ["sharpened", "Sharpened"],
];
const SIGNS = [
  ["both", "+ −"],
  ["positive", "+"],
  ["negative", "−"],
];

function axisMenu(side, other, name) {
  const choices = axisNumbers().map((axis) => [axis, nameOf(axis)]);
  const made = menu(name, choices, (axis) => {
    update({ [side]: axis, [other]: axis === state[other] ? state[side] : state[other] });
  });
  watch([side], () => made.show(state[side]));
  return made;
}

export function levelControls() {
  const isFlat = state.y === null;
  const count = (name, range, choose) => numberBox(name, range, choose, 1);
  const lowest = [
    isFlat ? "Threshold" : "Levels",
    element(
      "span.segments",
      {},
      button("−", () => scaleLevel(0.8), "Lower ([)"),
      button("+", () => scaleLevel(1.25), "Raise (])"),
    ),
    labelled(bound("level", numberBox, "Lowest level, in noise sd", LEVELS), "sd"),
  ];
  const further = isFlat
    ? []
    : [
        labelled("×", bound("ratio", numberBox, "Factor between levels", [1.05, 4])),
        bound("count", count, "Number of levels", [1, 40]),
        bound("signs", menu, "Signs", SIGNS),
      ];
  return element("span.line", {}, ...lowest, ...further);
}

export function gainControls() {
  const buttons = [
    button("−", () => scaleGain(1 / 1.5), "Make the trace lower (↓)"),
    button("+", () => scaleGain(1.5), "Make the trace taller (↑)"),
  ];
  return element("span.line", {}, "Scale", element("span.segments", {}, ...buttons));
}

export function toolbar() {
  return [
    levelControls(),
    ...(state.y === null ? [gainControls()] : []),
    bound("overlay", menu, "Overlay", OVERLAYS),
    element(
      "span.segments",
      {},
      bound("labels", toggle, "Labels", ""),
      bound("showsDoubtful", toggle, "Doubtful", "Show the candidates that narrowly failed"),
    ),
  ];
}

function depthSlider(axis) {
  const describe = (point) => `${pointText(axis, point)} ppm`;
  const move = (point) => update({ cursor: changed(state.cursor, axis, point) });
  const made = slider(nameOf(axis), [...wholeRange(axis), 1], describe, move);
  watch(["cursor", "x", "y", "mode"], () => {
    made.hidden = state.mode !== "plane" || !hiddenAxes().includes(axis);
    made.show(nearestPoint(axis, state.cursor[axis]));
  });
  return made;
}

export function planeBar(bar) {
  const { planes, anchors, axes } = state.info;
  bar.append(button("All", showAll, "Show the whole spectrum (0)"));
  if (axes.length > 1) {
    const menus = element(
      "span.line",
      {},
      axisMenu("x", "y", "Horizontal axis"),
      "×",
      axisMenu("y", "x", "Vertical axis"),
    );
    watch(["mode"], () => (menus.hidden = !["plane", "projection"].includes(state.mode)));
    bar.append(menus, ...axisNumbers().map(depthSlider));
  }
  if (anchors.ids.length && axes.length > 2) {
    const describe = (at) => `${at + 1} of ${anchors.ids.length}`;
    const strips = bound("strip", slider, "From strip", [0, lastStrip(), 1], describe);
    watch(["mode"], () => (strips.hidden = state.mode !== "strips"));
    bar.append(strips);
  }
  if (planes.length > 1) {
    const describe = (plane) =>
      `${plane + 1} of ${planes.length}${planes[plane] && `: ${planes[plane]}`}`;
    bar.append(bound("plane", slider, "Series", [0, planes.length - 1, 1], describe));
  }
}
