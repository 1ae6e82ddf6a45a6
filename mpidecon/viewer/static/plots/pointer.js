// What the mouse does on a plot.

import { clamp, nameOf, pointText, sizeText, wholeRange } from "../axes.js";
import { byId } from "../controls.js";
import { addPeak, movePeak, placeOf } from "../list.js";
import { pan, scaleGain, scaleLevel, zoom, zoomTo } from "../navigation.js";
import { state, update } from "../state.js";

const REACH = 9; // pixels from a mark
const STILL = 4; // pixels that a click may move

export const hovered = { plot: null, place: null };

function markAt(plot, { offsetX, offsetY }) {
  const distance = ({ x, y }) =>
    Math.hypot(x - offsetX, plot.y === null ? (y - offsetY) / 4 : y - offsetY);
  return plot.marks
    .filter((mark) => distance(mark) < REACH)
    .sort((a, b) => distance(a) - distance(b))[0];
}

function placeUnder(plot, { offsetX, offsetY }) {
  return plot.placeAt(offsetX, offsetY).map((at, axis) => clamp(at, ...wholeRange(axis)));
}

function showReadout(plot, place, mark) {
  const axes = plot.isProjection ? plot.axes : [...plot.axes, ...plot.hiddenAxes];
  const words = axes.map((axis) => `${nameOf(axis)} ${pointText(axis, place[axis])}`);
  const value = plot.valueAt(place);
  const { noise } = state.info;
  const inSd = `${value?.toFixed(1)} sd`;
  if (value !== null) words.push(noise ? `${sizeText(value * noise)} (${inSd})` : inSd);
  if (mark)
    words.push(
      mark.peak.id < 0 ? "doubtful" : `peak ${mark.peak.id} ${mark.peak.label}`,
      mark.peak.flags,
    );
  byId("readout").textContent = words.join("     ");
}

function click(plot, event) {
  const [mark, place] = [markAt(plot, event), placeUnder(plot, event)];
  if (state.isAdding) addPeak(...plot.depthAt(place), event.shiftKey);
  else if (mark) update({ selected: mark.peak.id, cursor: placeOf(mark.peak) });
  else update({ cursor: place, selected: state.mode === "noe" ? state.selected : null });
}

function drag(plot, press, event) {
  const [from, to] = [press.place, placeUnder(plot, event)];
  if (press.isBox) plot.gesture = { isBox: true, from, to };
  else if (press.peak) {
    const old = placeOf(press.peak);
    plot.gesture = {
      from: old,
      to: old.map((at, axis) => (plot.axes.includes(axis) ? to[axis] : at)),
    };
  } else {
    const [before, now] = [plot.placeAt(...press.last), plot.placeAt(event.offsetX, event.offsetY)];
    pan(
      plot.movableAxes,
      before.map((at, axis) => at - now[axis]),
    );
    press.last = [event.offsetX, event.offsetY];
  }
}

function turnWheel(plot, event) {
  event.preventDefault();
  const pixels = (event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1);
  const factor = Math.exp(clamp(pixels, -200, 200) / 450);
  if (event.shiftKey) return plot.y === null ? scaleGain(1 / factor) : scaleLevel(1 / factor);
  const { left, bottom } = plot.frame;
  const only = event.offsetY > bottom ? plot.x : event.offsetX < left ? plot.y : null;
  zoom(
    plot.movableAxes.filter((axis) => only === null || axis === only),
    factor,
    placeUnder(plot, event),
  );
}

export function followPointer(plot) {
  let press = null;
  const on = (name, handle) =>
    plot.front.addEventListener(name, (event) => plot.frame && handle(event), { passive: false });

  on("pointerdown", (event) => {
    if (event.button) return;
    document.activeElement.blur();
    plot.front.setPointerCapture(event.pointerId);
    const peak = markAt(plot, event)?.peak;
    const start = [event.offsetX, event.offsetY];
    const isHeld = peak?.id > 0 && peak.id === state.selected;
    press = {
      start,
      last: start,
      place: placeUnder(plot, event),
      isBox: event.shiftKey,
      peak: isHeld ? peak : null,
    };
  });
  on("pointermove", (event) => {
    const mark = markAt(plot, event);
    Object.assign(hovered, { plot, place: placeUnder(plot, event) });
    if (press)
      press.hasMoved ||=
        Math.hypot(event.offsetX - press.start[0], event.offsetY - press.start[1]) > STILL;
    if (press?.hasMoved) drag(plot, press, event);
    plot.front.style.cursor = state.isAdding
      ? "copy"
      : !mark
        ? ""
        : mark.peak.id === state.selected
          ? "move"
          : "pointer";
    showReadout(plot, hovered.place, mark);
    plot.redraw();
  });
  on("pointerup", (event) => {
    const { gesture } = plot;
    if (press && !press.hasMoved) click(plot, event);
    else if (gesture?.isBox) zoomTo(plot.movableAxes, gesture.from, gesture.to);
    else if (gesture) movePeak(press.peak.id, gesture.to);
  });
  on("lostpointercapture", () => {
    press = plot.gesture = null;
    plot.redraw();
  });
  on("pointerleave", () => {
    hovered.plot = null;
    plot.redraw();
  });
  on("wheel", (event) => turnWheel(plot, event));
}
