// The keys of a result's page.

import { byId } from "./controls.js";
import { addCandidate, addPeak, movePeak } from "./editing.js";
import * as go from "./navigation.js";
import { toast } from "./notices.js";
import { chooseReading } from "./panels/readings.js";
import { selectRows, stepRow } from "./panels/peak_table.js";
import { hovered, movedWithin } from "./plots/pointer.js";
import { accept, deleteSelected, reject, review, undo } from "./review.js";
import { edit } from "./saving.js";
import { peakOf, select, state, update } from "./state.js";

const OVERLAYS = ["", "model", "residual", "sharpened"];

function stepPlane(which, by) {
  const axis = go.hiddenAxes()[which];
  if (state.mode === "strips") go.stepStrips(by * go.stripCount() ** which);
  else if (axis === undefined) go.stepSeries(by);
  else go.stepAlong(axis, by);
}

function isPointing() {
  if (!(hovered.plot && hovered.isInside)) toast("Point at the spectrum first", "error");
  return hovered.plot && hovered.isInside;
}

function add(exactly) {
  if (state.selected < 0) addCandidate(state.selected);
  else if (isPointing()) addPeak(hovered.plot, hovered.place, exactly);
}

function move() {
  if (!(state.selected > 0 && isPointing())) return;
  movePeak(state.selected, movedWithin(hovered.plot, peakOf(state.selected), hovered.place));
}

const switchTo = (tool) => () => update({ tool: state.tool === tool ? "pan" : tool });

function label() {
  document.body.classList.remove("wide");
  if (state.selected < 0) addCandidate(state.selected);
  if (byId("label").hidden) toast("Select a peak first", "error");
  else byId("label").select();
}

function fit() {
  document.body.classList.remove("wide");
  if (state.panel === "fit") byId("fit").click();
  update({ panel: "fit" });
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
  ["n, N", "Next or previous of what is to review", { n: () => review(1), N: () => review(-1) }],
  ["y, x", "Accept or reject it, and go on", { y: accept, x: reject }],
  [
    "1 to 9",
    "Choose that donor or label",
    Object.fromEntries([..."123456789"].map((key) => [key, () => chooseReading(key - 1)])),
  ],
  ["s, Ctrl+drag, Ctrl+click", "Select several peaks", { s: switchTo("select") }],
  ["Ctrl+A", "Select all rows of the table", { "Ctrl+a": () => selectRows() }],
  [
    "a, A",
    "Add a peak at the pointer, centred or exactly there",
    { a: () => add(false), A: () => add(true) },
  ],
  ["m", "Move the selected peak to the pointer", { m: move }],
  ["d, then drag", "Measure a distance in Hz", { d: switchTo("measure") }],
  ["l", "Label what is selected", { l: label }],
  ["Delete", "Delete it", { Delete: deleteSelected, Backspace: deleteSelected }],
  ["f", "Fit its cluster", { f: fit }],
  [
    "Ctrl+Z, Ctrl+Shift+Z",
    "Undo, redo",
    { "Ctrl+z": undo, "Ctrl+Z": () => edit("redo"), "Ctrl+y": () => edit("redo") },
  ],
  [
    "Escape",
    "Select nothing, and go back to panning",
    { Escape: () => select([], { tool: "pan", ruler: null }) },
  ],
];
