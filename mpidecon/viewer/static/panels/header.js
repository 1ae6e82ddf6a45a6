// The result's name, the modes, undo and export.

import { nameOf } from "../axes.js";
import { bound, button, byId, element, menu, segments } from "../controls.js";
import { showHelp } from "../keys.js";
import { download } from "../list.js";
import { PICTURE_FORMATS, downloadPicture } from "../picture.js";
import { undo } from "../review.js";
import { edit } from "../saving.js";
import { state, watch } from "../state.js";

const TOOLS = [
  ["pan", "Pan"],
  ["select", "Select"],
  ["add", "Add"],
  ["move", "Move"],
  ["measure", "Measure"],
];

function modes() {
  const { axes, anchors } = state.info;
  const choices = [
    ["plane", "Planes"],
    ["projection", "Projections"],
    ["strips", "Strips"],
  ];
  if (anchors.mirrors.length) choices.push(["noe", "NOE pair"]);
  return axes.length > 2 ? [bound("mode", segments, choices)] : [];
}

function historyButton(way, text, step) {
  const made = button(text, step);
  watch(["list"], () => {
    made.disabled = !state.list[way];
    made.title = state.list[way] ?? "";
  });
  return made;
}

function savedText() {
  if (state.unsaved.length) return state.isCutOff ? "Not saved" : "Saving…";
  return state.list.undo ? `Saved: ${state.list.undo}` : "Press ? for the keys";
}

export function header() {
  const { name, spectrum, axes, columns, formats, planes } = state.info;
  const size = columns.map((axis) => `${axes[axis].size} ${nameOf(axis)}`).join(" × ");
  const facts = element("span.facts");
  const choices = [
    ...formats.map((format) => [() => download(format), `${format[1]} (${format[2]})`]),
    ...PICTURE_FORMATS.map((format) => [() => downloadPicture(format), `Picture (.${format})`]),
  ];
  const exporter = menu("Export", [[null, "Export…"], ...choices], (save) => {
    save?.();
    exporter.show(null);
  });
  watch(["peaks"], () => {
    const series = planes.length > 1 ? [`${planes.length} planes`] : [];
    facts.textContent = [spectrum, size, ...series, `${state.peaks.length} peaks`].join("  ·  ");
  });
  watch(["list", "unsaved", "isCutOff"], () => (byId("saved").textContent = savedText()));
  return [
    element("img", { src: "icon.svg", alt: "mpidecon" }),
    element("h1", {}, name),
    facts,
    ...modes(),
    bound("tool", segments, TOOLS),
    historyButton("undo", "Undo", undo),
    historyButton("redo", "Redo", () => edit("redo")),
    exporter,
    button("?", showHelp, "Mouse and keys"),
  ];
}
