// The keyboard, and the help that lists it.

import { changed } from "./axes.js";
import { button, byId, element, table } from "./controls.js";
import { addPeak, deleteSelected, edit } from "./list.js";
import * as go from "./navigation.js";
import { hovered } from "./plots/pointer.js";
import { review } from "./review.js";
import { peakOf, state, update } from "./state.js";

const OVERLAYS = ["", "model", "residual", "sharpened"];
const activeAxes = () => hovered.plot?.movableAxes ?? go.shownAxes();

/** Towards higher shifts: to the left, or down. */
function panBy(side, direction) {
  const axis = (hovered.plot ?? state)[side];
  if (axis === null) return go.scaleGain(1.5 ** -direction);
  const [low, high] = state.view[axis];
  const points = (direction * Math.sign(state.info.axes[axis].step) * (high - low)) / 6;
  go.pan([axis], changed(state.cursor, axis, points));
}

function stepPlane(which, by) {
  const axis = go.hiddenAxes()[which];
  if (state.mode === "strips") go.stepStrips(by * go.stripCount() ** which);
  else if (axis === undefined) go.stepSeries(by);
  else go.stepAlong(axis, by);
}

function add(exactly) {
  if (state.selected < 0) addPeak(peakOf(state.selected).position);
  else if (hovered.plot) addPeak(...hovered.plot.depthAt(hovered.place), exactly);
  else addPeak(state.cursor, state.cursor, exactly);
}

function fit() {
  update({ panel: "fit" });
  byId("fit").click();
}

const SHORTCUTS = [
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
  [
    ", .",
    "Previous or next plane or strip",
    {
      ",": () => stepPlane(0, -1),
      ".": () => stepPlane(0, 1),
      PageUp: () => stepPlane(0, -1),
      PageDown: () => stepPlane(0, 1),
    },
  ],
  [
    "< >",
    "Likewise on the other axis of a 4D, or in a series",
    { "<": () => stepPlane(1, -1), ">": () => stepPlane(1, 1) },
  ],
  [
    "o",
    "Overlay the model, residual or sharpened spectrum",
    {
      o: () =>
        update({ overlay: OVERLAYS[(OVERLAYS.indexOf(state.overlay) + 1) % OVERLAYS.length] }),
    },
  ],
  ["Click", "Select a peak, or put the cursor there", {}],
  [
    "n, N",
    "Next or previous flagged cluster or doubtful candidate",
    { n: () => review(1), N: () => review(-1) },
  ],
  [
    "a, A",
    "Add a peak at the pointer, centred or exactly there; or the selected candidate",
    { a: () => add(false), A: () => add(true) },
  ],
  ["Drag the selected peak", "Move it", {}],
  ["l", "Label it", { l: () => byId("label")?.select() }],
  ["Delete", "Delete it", { Delete: deleteSelected, Backspace: deleteSelected }],
  ["f", "Fit its cluster", { f: fit }],
  [
    "Ctrl+Z, Ctrl+Shift+Z",
    "Undo, redo",
    { "Ctrl+z": () => edit("undo"), "Ctrl+Z": () => edit("redo"), "Ctrl+y": () => edit("redo") },
  ],
  [
    "Escape",
    "Select nothing, and stop adding",
    { Escape: () => update({ selected: null, isAdding: false }) },
  ],
  ["?", "This help", { "?": showHelp }],
];
const ACTIONS = new Map(SHORTCUTS.flatMap(([, , actions]) => Object.entries(actions)));

export function showHelp() {
  const rows = SHORTCUTS.map(([keys, meaning]) => [keys, meaning]);
  const dialog = element("dialog", { onclose: () => dialog.remove() }, table(null, rows));
  dialog.append(button("Close", () => dialog.close()));
  document.body.append(dialog);
  dialog.showModal();
}

function nameOfKey({ key, ctrlKey, metaKey, altKey, shiftKey }) {
  // AltGr, which many keyboards need for brackets, may arrive as Ctrl with Alt.
  if (!(metaKey || (ctrlKey && !altKey))) return key;
  return `Ctrl+${shiftKey ? key.toUpperCase() : key.toLowerCase()}`;
}

export function listenToKeys() {
  addEventListener("keydown", (event) => {
    const { target, key } = event;
    const isTyping = target.matches("select, dialog *, input:not([type=range], [type=checkbox])");
    if (isTyping && ["Escape", "Enter"].includes(key) && target.matches("input")) target.blur();
    if (isTyping || (key.startsWith("Arrow") && (event.altKey || target.matches("input")))) return;
    const action = ACTIONS.get(nameOfKey(event));
    if (!action) return;
    event.preventDefault();
    action();
  });
}
