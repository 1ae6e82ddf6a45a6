// What the mouse does on a plot.

import { clamp, nameOf, pointText, sizeText, wholeRange } from "../axes.js";
import { byId } from "../controls.js";
import { addPeak, movePeak } from "../editing.js";
import { placeOf } from "../list.js";
import { pan, scaleGain, scaleLevel, zoom, zoomTo } from "../navigation.js";
import { select, selectedIds, state, toggleSelected, update } from "../state.js";
import { rulerText } from "./ruler.js";

const REACH = 9; // pixels from a mark
const STILL = 4; // pixels that a click may move

const POINTERS = { select: "cell", add: "copy" };

export const hovered = { plot: null, place: null, isInside: false };

function markAt(plot, { offsetX, offsetY }) {
  const distance = ({ x, y }) =>
    Math.hypot(x - offsetX, plot.y === null ? (y - offsetY) / 4 : y - offsetY);
  return plot.marks
    .filter((mark) => Math.abs(mark.x - offsetX) < REACH && distance(mark) < REACH)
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
  if (state.ruler) words.push(rulerText(state.ruler));
  byId("readout").textContent = words.join("     ");
}

const isAdditive = ({ ctrlKey, metaKey }) => ctrlKey || metaKey;

/** A peak's place in the plot's own plane. */
export function movedWithin(plot, peak, place) {
  return placeOf(peak).map((at, axis) => (plot.axes.includes(axis) ? place[axis] : at));
}

function click(plot, event) {
  const [mark, place] = [markAt(plot, event), placeUnder(plot, event)];
  if (mark && isAdditive(event)) toggleSelected(mark.peak.id);
  else if (mark) select([mark.peak.id], { cursor: placeOf(mark.peak) });
  else if (state.tool === "add") event.detail < 2 && addPeak(plot, place, event.shiftKey);
  else if (state.mode === "noe") update({ cursor: place, ruler: null });
  else select([], { cursor: place, ruler: null });
}

/** By tool: what it does while the pointer is dragged, and what once that is let go. */
const DRAGS = {
  pan: {
    during(plot, press, event) {
      const before = plot.placeAt(...press.last);
      const now = plot.placeAt(...(press.last = [event.offsetX, event.offsetY]));
      pan(
        plot.movableAxes,
        before.map((at, axis) => at - now[axis]),
      );
    },
  },
  zoom: {
    during: stretchBox,
    after: (plot, { from, to }) => zoomTo(plot.movableAxes, from, to),
  },
  select: {
    during: stretchBox,
    after(plot, { from, to }, event) {
      const isBetween = (place, axis) => (place[axis] - from[axis]) * (place[axis] - to[axis]) <= 0;
      const ids = plot.marks
        .filter(
          ({ peak, isFaint }) =>
            !isFaint && plot.axes.every((axis) => isBetween(placeOf(peak), axis)),
        )
        .map(({ peak }) => peak.id);
      select([...new Set([...(isAdditive(event) ? selectedIds() : []), ...ids])]);
    },
  },
  move: {
    during(plot, { peak }, event) {
      plot.gesture = {
        peak,
        from: placeOf(peak),
        to: movedWithin(plot, peak, placeUnder(plot, event)),
      };
    },
    after: (plot, { peak, to }) => movePeak(peak.id, to),
  },
  measure: {
    during(plot, press, event) {
      const peak = markAt(plot, event)?.peak;
      const from = press.peak ? placeOf(press.peak) : press.place;
      update({ ruler: { plot, from, to: peak ? placeOf(peak) : placeUnder(plot, event) } });
    },
  },
};

function stretchBox(plot, press, event) {
  plot.gesture = { isBox: true, from: press.place, to: placeUnder(plot, event) };
}

function dragOf(event, peak) {
  if (event.shiftKey) return DRAGS.zoom;
  if (isAdditive(event)) return DRAGS.select;
  return (state.tool === "move" && !(peak?.id > 0) ? null : DRAGS[state.tool]) ?? DRAGS.pan;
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
  let [press, isClick] = [null, false];
  const on = (name, handle) =>
    plot.front.addEventListener(name, (event) => plot.frame && handle(event), { passive: false });

  on("pointerdown", (event) => {
    if (event.button) return;
    document.activeElement.blur();
    plot.front.setPointerCapture(event.pointerId);
    const peak = markAt(plot, event)?.peak;
    const start = [event.offsetX, event.offsetY];
    press = { start, last: start, place: placeUnder(plot, event), peak, drag: dragOf(event, peak) };
  });
  on("pointermove", (event) => {
    const [mark, { offsetX: x, offsetY: y }] = [markAt(plot, event), event];
    const { left, right, top, bottom } = plot.frame;
    const isInside = x >= left && x <= right && y >= top && y <= bottom;
    Object.assign(hovered, { plot, place: placeUnder(plot, event), isInside });
    if (press) press.hasMoved ||= Math.hypot(x - press.start[0], y - press.start[1]) > STILL;
    if (press?.hasMoved) press.drag.during(plot, press, event);
    const overMark = state.tool === "move" ? "move" : "pointer";
    plot.front.style.cursor = mark ? overMark : (POINTERS[state.tool] ?? "");
    showReadout(plot, hovered.place, mark);
    plot.redrawFront();
  });
  on("pointerup", (event) => {
    isClick = press && !press.hasMoved;
    if (plot.gesture) press.drag.after(plot, plot.gesture, event);
  });
  on("click", (event) => isClick && click(plot, event));
  on("lostpointercapture", () => {
    press = plot.gesture = null;
    plot.redrawFront();
  });
  on("pointerleave", () => {
    hovered.plot = null;
    plot.redrawFront();
  });
  on("wheel", (event) => turnWheel(plot, event));
}
