// The keys of an assignment's page.

import { state, update } from "../state.js";
import { goTo, nextUnsure } from "./choosing.js";
import { runAgain, toggleDecision } from "./saving.js";
import { pictureNames, resetView, scaleLevel, zoomBy } from "./stage.js";
import { shownAt } from "./systems.js";

const step = (by) => () => goTo(state.residue + by);

const decide = (verdict) => () => {
  const system = shownAt(state.residue);
  if (system) toggleDecision(verdict, system, state.residue);
};

function nextPicture() {
  const names = pictureNames();
  update({ picture: names[(names.indexOf(state.picture) + 1) % names.length] });
}

export const SHORTCUTS = [
  ["← →", "Step through the residues", { ArrowLeft: step(-1), ArrowRight: step(1) }],
  [
    "n N",
    "Go to the next unsure residue, or the one before",
    { n: () => nextUnsure(1), N: () => nextUnsure(-1) },
  ],
  ["/", "Find", { "/": () => document.querySelector("[type=search]").select() }],
  [
    "p f",
    "Pin or forbid the spin system that is shown, or take that back",
    { p: decide("pin"), f: decide("forbid") },
  ],
  ["Escape", "Show the residue's own spin system again", { Escape: step(0) }],
  ["r", "Run again", { r: runAgain }],
  ["e", "Show other experiments", { e: nextPicture }],
  ["Click an amide", "In H, N: try it on the residue; with Shift, go to its own", {}],
  [
    "Drag, wheel, + − 0",
    "Pan, zoom and reset",
    { "+": () => zoomBy(1.4), "=": () => zoomBy(1.4), "-": () => zoomBy(1 / 1.4), 0: resetView },
  ],
  [
    "Shift+wheel, [ ]",
    "Lower or raise the contours",
    { "[": () => scaleLevel(0.8), "]": () => scaleLevel(1.25) },
  ],
];
