// A card of phases and window for each axis in view, and saving.

import { nameOf, pointText } from "../axes.js";
import { button, element, menu, numberBox, slider } from "../controls.js";
import { state, update, watch } from "../state.js";
import * as recipe from "./recipe.js";

const KINDS = {
  sine: "Sine bell",
  exponential: "Exponential",
  gaussian: "Lorentz-to-Gauss",
  none: "No window",
};
const SINE_RANGES = { start: [0, 0.5, 0.01], end: [0.55, 1, 0.01], power: [0, 4, 0.1] };
const LEAST_HZ = 20; // of a slider's range

/** A slider over the usual range, and a box for any value within the limits. */
function dial(owner, name, range, limits, choose) {
  const parts = [
    slider(name, range, String, choose),
    numberBox(`${owner} ${name}`, limits, choose, range[2]),
  ];
  parts[0].control.ariaLabel = `${owner} ${name}`;
  const made = element("div.dial", {}, ...parts);
  made.show = (value) => parts.forEach((part) => part.show(value));
  return made;
}

function windowDials(axis, kind) {
  const { hz, fwhm } = state.info.axes[axis];
  const hertz = [0, Math.max(LEAST_HZ, 10 * Math.ceil(0.3 * Math.abs(hz) * fwhm)), 0.1];
  return Object.entries(state.info.windows[kind]).map(([key, [, ...limits]]) => {
    const choose = (value) =>
      recipe.change(axis, { window: { ...recipe.choicesOf(axis).window, [key]: value } });
    const name = key.replace("_hz", " (Hz)");
    return [key, dial(nameOf(axis), name, SINE_RANGES[key] ?? hertz, limits, choose)];
  });
}

/** A kind that is chosen again has the values that it was left with. */
function windowControls(axis) {
  const [left, place] = [{}, element("div.stack")];
  let [shownKind, dials] = [null, []];
  const kinds = Object.keys(state.info.windows).map((kind) => [kind, KINDS[kind] ?? kind]);
  const kindMenu = menu(`${nameOf(axis)} window`, kinds, (kind) => {
    const usual = Object.entries(state.info.windows[kind]).map(([key, [value]]) => [key, value]);
    recipe.change(axis, { window: left[kind] ?? { kind, ...Object.fromEntries(usual) } });
  });
  watch(["changes"], () => {
    const { window } = recipe.choicesOf(axis);
    if (window.kind !== shownKind) {
      dials = windowDials(axis, (shownKind = window.kind));
      place.replaceChildren(kindMenu, ...dials.map(([, made]) => made));
    }
    left[window.kind] = window;
    kindMenu.show(window.kind);
    for (const [key, made] of dials) made.show(window[key]);
  });
  return place;
}

function axisCard(axis) {
  const [name, { phaseLimits }] = [nameOf(axis), state.info];
  const p0 = dial(name, "p0", [-180, 180, 0.1], phaseLimits, (to) => recipe.setP0(axis, to));
  const p1 = dial(name, "p1", [-360, 360, 0.1], phaseLimits, (to) => recipe.setP1(axis, to));
  const pivot = element("span.muted");
  const invert = () => recipe.setP0(axis, recipe.choicesOf(axis).p0 + 180);
  const buttons = [
    button("Pivot at cursor", () => recipe.pivotAtCursor(axis), "p1 leaves its phase alone (p)"),
    button("Invert", invert, "Add 180° to p0"),
    button("Automatic", () => recipe.phaseAutomatically(axis), "Find p0 and p1 from the data"),
  ];
  const card = element(
    "section.card",
    { ariaLabel: name, onpointerdown: () => update({ active: axis }) },
    element(
      "div.stack",
      {},
      element("div.line", {}, element("b.grow", {}, name), pivot),
      p0,
      p1,
      element("span.segments", {}, ...buttons),
    ),
    windowControls(axis),
  );
  watch(["changes", "pivots", "active", "y"], () => {
    card.hidden = axis !== state.x && axis !== state.y;
    card.classList.toggle("active", axis === state.active);
    pivot.textContent = `pivot at ${pointText(axis, state.pivots[axis])} ppm`;
    p0.show(recipe.choicesOf(axis).p0);
    p1.show(recipe.choicesOf(axis).p1);
  });
  return card;
}

function saving() {
  const [words, command] = [element("p.muted"), element("code")];
  const revert = button("Revert", () => update({ changes: {} }), "Go back to the last save");
  const save = button("Save", recipe.save, "(Ctrl+S)", "primary");
  watch(["changes", "saved"], () => {
    const { file, name } = state.info;
    const isDone = state.saved.isUsed && !recipe.hasChanges();
    const replacing = state.saved.command.endsWith(" --overwrite")
      ? `replace ${name}`
      : `make ${name}`;
    words.textContent = isDone ? `Saved in ${file}. To ${replacing}, run:` : `Saves to ${file}`;
    Object.assign(command, { textContent: state.saved.command, hidden: !isDone });
    revert.disabled = !recipe.hasChanges();
  });
  return [element("div.line", {}, save, revert), words, command];
}

export function recipePanel() {
  const cards = state.info.axes.map((_, axis) => axisCard(axis)).reverse();
  return element("div.panel.recipe", {}, ...cards, ...saving());
}
