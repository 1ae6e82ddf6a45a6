// The canvas on which the strips or the amides are drawn, and the mouse on it.

import { oncePerFrame } from "../api.js";
import { clamp } from "../axes.js";
import { element } from "../controls.js";
import { cleared } from "../plots/canvas.js";
import { state, update, watch } from "../state.js";
import { Amides } from "./amides.js";
import { Strips, stripSets } from "./strips.js";

const AMIDES = "H, N";
const STILL = 4; // pixels that a click may move

export const pictureNames = () => [...stripSets().keys(), AMIDES];
export const resetView = () => update({ zoom: 1, pan: [0, 0] });
export const zoomBy = (factor) => update({ zoom: clamp(state.zoom * factor, 0.1, 50) });
export const scaleLevel = (factor) => update({ level: clamp(state.level * factor, 0.3, 1000) });

/** Moves the picture by so many pixels. Strips have no scale across. */
function panBy({ x, y }, across, down) {
  update({ pan: [state.pan[0] - (x ? across / x.slope : 0), state.pan[1] - down / y.slope] });
}

function listenToMouse(canvas, picture) {
  let moved = 0;
  canvas.onpointerdown = ({ pointerId }) => {
    canvas.setPointerCapture(pointerId);
    moved = 0;
  };
  canvas.onpointermove = ({ buttons, movementX, movementY }) => {
    if (!buttons) return;
    moved += Math.hypot(movementX, movementY);
    if (moved > STILL) panBy(picture(), movementX, movementY);
  };
  canvas.onclick = (event) =>
    moved <= STILL && picture().click(event.offsetX, event.offsetY, event);
  canvas.onwheel = (event) => {
    event.preventDefault();
    const factor = 1.2 ** -Math.sign(event.deltaY || event.deltaX);
    if (event.shiftKey) return scaleLevel(factor);
    // What is under the pointer stays there.
    const [{ x, y }, before] = [picture(), state.zoom];
    zoomBy(factor);
    const drift = (scale, at) =>
      scale ? (scale.point(at) - (scale.low + scale.high) / 2) * (1 - before / state.zoom) : 0;
    update({
      pan: [state.pan[0] + drift(x, event.offsetX), state.pan[1] + drift(y, event.offsetY)],
    });
  };
}

export function fillStage(stage) {
  const [canvas, headings] = [element("canvas"), element("div")];
  let picture;
  const redraw = oncePerFrame(() => {
    const { clientWidth, clientHeight } = canvas;
    headings.replaceChildren(...picture.draw(cleared(canvas), clientWidth, clientHeight));
  });
  stage.append(element("div.plot", {}, canvas, headings));
  watch(["picture"], resetView);
  watch(["info", "picture"], () => {
    const set = stripSets().get(state.picture);
    picture = set ? new Strips(set) : new Amides();
  });
  watch(["residue"], () => picture instanceof Amides && update({ pan: [0, 0] }));
  watch(Object.keys(state), redraw);
  new ResizeObserver(redraw).observe(stage);
  listenToMouse(canvas, () => picture);
}
