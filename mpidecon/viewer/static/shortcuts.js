// The keys of a result's page.

import { byId } from "./controls.js";
import { addPeak, deleteSelected, edit } from "./list.js";
import * as go from "./navigation.js";
import { stepRow } from "./panels/peak_table.js";
import { hovered } from "./plots/pointer.js";
import { review } from "./review.js";
import { peakOf, state, update } from "./state.js";

const OVERLAYS = ["", "model", "residual", "sharpened"];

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

function label() {
  document.body.classList.remove("wide");
  byId("label")?.select();
}

function fit() {
  document.body.classList.remove("wide");
  update({ panel: "fit" });
  byId("fit").click();
}

export const SHORTCUTS = [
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
  [
    "z",
    "Hide or show the table and the panels",
    { z: () => document.body.classList.toggle("wide") },
  ],
  ["Click", "Select a peak, or put the cursor there", {}],
  ["j, k", "Next or previous row of the table", { j: () => stepRow(1), k: () => stepRow(-1) }],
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
  ["l", "Label it", { l: label }],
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
];
