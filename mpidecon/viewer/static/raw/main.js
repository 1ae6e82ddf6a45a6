// The page of raw data: its first plane, with a trace through the cursor along each axis.

import { ask, busyWith } from "../api.js";
import { axisNumbers, nameOf, wholeRange } from "../axes.js";
import { bound, button, byId, element, labelled, menu, toggle } from "../controls.js";
import { listenToKeys, showHelp } from "../keys.js";
import { LOOKING } from "../looking.js";
import { showAll, shownAxes } from "../navigation.js";
import { notice } from "../notices.js";
import { gainControls, levelControls } from "../panels/toolbar.js";
import { MARKS, MUTED } from "../plots/canvas.js";
import { Plot } from "../plots/plot.js";
import { hovered } from "../plots/pointer.js";
import { rememberView, state, update, watch } from "../state.js";
import { recipePanel } from "./panel.js";
import * as recipe from "./recipe.js";

const LOWEST_LEVEL = 5; // noise sd
const FOOT = 0.025; // of the strongest peak: low enough to show a dispersive tail

function turning(phase, set, keys) {
  const by = (degrees) => () => set(state.active, recipe.choicesOf(state.active)[phase] + degrees);
  const [down, up, farDown, farUp] = keys + keys.toUpperCase();
  const actions = { [down]: by(-1), [up]: by(1), [farDown]: by(-10), [farUp]: by(10) };
  return [`${down} ${up}`, `Lower or raise ${phase} by 1°; with Shift, by 10°`, actions];
}

const otherAxis = () => shownAxes().find((axis) => axis !== state.active) ?? state.x;

const SHORTCUTS = [
  ["Click", "Put the cursor there, for the traces", {}],
  turning("p0", recipe.setP0, "qw"),
  turning("p1", recipe.setP1, "as"),
  ["p", "Put the pivot at the cursor", { p: () => recipe.pivotAtCursor(state.active) }],
  ["x", "Give these keys to the other axis", { x: () => update({ active: otherAxis() }) }],
  ["Ctrl+S", "Save the recipe", { "Ctrl+s": recipe.save }],
];

function plotOf(x, y, title = []) {
  const rules = () => [
    ...(y === null && state.y !== null ? [[x, state.cursor[x], MUTED, ""]] : []),
    ...shownAxes().map((axis) => [axis, state.pivots[axis], MARKS.worrying, "pivot"]),
  ];
  const plot = new Plot(x, y, { title, rules, sourceOf: recipe.planeSource, hasThreshold: false });
  plot.hiddenAxes = shownAxes().filter((axis) => !plot.axes.includes(axis));
  return plot;
}

function fillStage(stage) {
  let plots = [];
  const redraw = () => plots.forEach((plot) => plot.redraw());
  const row = (kind, some) => element(kind, {}, ...some.map((plot) => plot.element));
  watch(["y"], () => {
    const traces = state.y === null ? [] : shownAxes();
    plots = [
      plotOf(state.x, state.y),
      ...traces.map((axis) => plotOf(axis, null, [`${nameOf(axis)} trace through the cursor`])),
    ];
    hovered.plot = null;
    stage.replaceChildren(row("div.row", plots.slice(0, 1)));
    if (traces.length) stage.append(row("div.row.traces", plots.slice(1)));
  });
  watch(Object.keys(state), redraw);
  new ResizeObserver(redraw).observe(stage);
}

/** The cursor and the pivots go to the plane's strongest peak. If it fails, the plots say why. */
async function atStrongest(y) {
  const fields = { ...recipe.planeSource(), axis: y ?? 0 };
  const none = { place: state.cursor, size: 0 };
  const { place, size } = await ask("strongest", fields).catch(() => none);
  const level = Math.max(LOWEST_LEVEL, FOOT * size);
  return { y, cursor: place, pivots: place, level };
}

function toolbar() {
  const indirect = axisNumbers().slice(0, -1);
  const choose = (y) => busyWith(async () => update({ ...(await atStrongest(y)), active: y }));
  const planes = menu(
    "Indirect axis",
    indirect.map((axis) => [axis, nameOf(axis)]),
    choose,
  );
  watch(["y"], () => planes.show(state.y));
  return [
    indirect.length > 1 && labelled("First plane along", planes),
    indirect.length > 0 && levelControls(),
    gainControls(),
    bound(
      "corrects",
      toggle,
      "Baseline",
      "Show the recipe's baseline correction, which can hide a wrong phase",
    ),
    button("All", showAll, "Show the whole spectrum (0)"),
  ].filter(Boolean);
}

function header() {
  const { name, raw, axes } = state.info;
  const size = axes.map((axis, at) => `${axis.size} ${nameOf(at)}`).join(" × ");
  watch(["changes"], () => {
    byId("saved").textContent = recipe.hasChanges() ? "Not saved" : "Press ? for the keys";
  });
  return [
    element("img", { src: "icon.svg", alt: "mpidecon" }),
    element("h1", {}, name),
    element("span.facts", {}, `${raw}  ·  ${size}`),
    button("?", showHelp, "Mouse and keys"),
  ];
}

async function start() {
  const { saved, ...info } = await ask("describe");
  const x = info.axes.length - 1;
  Object.assign(state, { info, saved, x, active: x, corrects: x > 0 });
  Object.assign(state, { view: axisNumbers().map(wholeRange), cursor: axisNumbers().map(() => 0) });
  recipe.keepChanges();
  Object.assign(state, await atStrongest(x ? x - 1 : null));
  rememberView(["pivots", "active", "corrects"]);

  document.title = `${info.name} · mpidecon`;
  byId("header").append(...header());
  byId("toolbar").append(...toolbar());
  byId("panels").append(recipePanel());
  fillStage(byId("stage"));
  info.notes.forEach((text) => notice(text));
  listenToKeys([...LOOKING, ...SHORTCUTS]);
  recipe.followFile();
}

busyWith(start).catch((error) => {
  notice(error.message, []);
  recipe.awaitMending();
});
