// The stage as a figure for a paper, which the server draws from what the plots say they show.

import { ask } from "./api.js";
import { axisNumbers } from "./axes.js";
import { offerFile } from "./controls.js";
import { placeOf } from "./list.js";
import { complain, toast } from "./notices.js";
import { levelsOf } from "./plots/contours.js";
import { shownRows } from "./plots/stage.js";
import { state } from "./state.js";

export const PICTURE_FORMATS = ["svg", "pdf"];

function describeMark(plot, { peak, isFaint }) {
  const place = placeOf(peak);
  return [
    [place[plot.x], place[plot.y] ?? 0],
    peak.id < 0 ? "candidate" : (peak.kind ?? ""),
    (state.labels && !isFaint && plot.labelOf?.(peak)) || "",
    isFaint,
  ];
}

function describePlot(plot) {
  const { axes, frame, isProjection, hasYScale } = plot;
  const ranges = axisNumbers().map((axis) =>
    axes.includes(axis) ? plot.rangeOf(axis) : plot.depthOf(axis),
  );
  const [low, high] = [0, 1].map((end) => ranges.map((range) => range[end]));
  return {
    axes,
    box: { low, high },
    marks: plot.marks.map((mark) => describeMark(plot, mark)),
    name: plot.title[0] ?? "",
    pixels: [frame.right - frame.left, frame.bottom - frame.top],
    isProjection,
    hasYScale,
  };
}

function describeStage() {
  const { info, plane, overlay, signs, gain } = state;
  return {
    rows: shownRows().map((row) => row.map(describePlot)),
    levels: levelsOf(state.level, state.ratio, state.count),
    planeName: info.planes.length > 1 ? info.planes[plane] || `Plane ${plane + 1}` : "",
    plane,
    overlay,
    signs,
    gain,
  };
}

export async function downloadPicture(format) {
  if (!shownRows().length) return toast("There is nothing on the stage to draw", "error");
  try {
    const { content, labelsLeftOut } = await ask("picture", { format, ...describeStage() });
    const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
    offerFile(bytes, `${state.info.name}.${format}`);
    if (labelsLeftOut) toast(`No room for ${labelsLeftOut} of the labels; zoom in`, "error");
  } catch (error) {
    complain(error);
  }
}
