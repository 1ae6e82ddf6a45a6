// Which plots are shown in each mode.

import { element } from "../controls.js";
import { hiddenAxes } from "../navigation.js";
import { state, watch } from "../state.js";
import { Plot } from "./plot.js";
import { hovered } from "./pointer.js";
import { reciprocalRows, shownDonor, stripRows } from "./strips.js";

const fullLabel = ({ label, donor_label: donor }) =>
  donor && donor !== label ? `${donor} → ${label}` : label;

/** The chosen plane, and under it those at right angles to it. */
function planeRows(isProjection) {
  const { x, y } = state;
  const [first, second] = hiddenAxes();
  const labelOf = isProjection ? ({ label }) => label : fullLabel;
  const main = new Plot(x, y, { isProjection, labelOf, cuts: y === null ? [] : ["x", "y"] });
  const pairs = [
    [x, first],
    [y, second ?? first],
    [first, second],
  ].filter((pair) => !pair.includes(undefined));
  return [[main], pairs.map((pair) => new Plot(...pair, { isProjection }))];
}

/** Each gives rows of plots or a text, and names what they are built anew for. */
const MODES = {
  plane: [() => planeRows(false), () => [state.x, state.y]],
  projection: [() => planeRows(true), () => [state.x, state.y]],
  strips: [stripRows, () => [state.strip]],
  noe: [reciprocalRows, () => [state.selected, state.list.revision, shownDonor()?.anchor]],
};

let plotRows = [];

/** The plots on the stage, row by row. */
export const shownRows = () => plotRows;

export function fillStage(stage) {
  let [plots, built] = [[], ""];
  const redraw = () => plots.forEach((plot) => plot.redraw());

  function rebuild(rows) {
    hovered.plot = null;
    stage.dataset.shows = state.mode === "strips" ? `${state.info.axes.length}D strips` : "";
    plotRows = typeof rows === "string" ? [] : rows.filter((some) => some.length);
    plots = plotRows.flat();
    if (!plots.length) return stage.replaceChildren(element("p", {}, rows));
    for (const plot of plots) plot.element.classList.toggle("first", plot.hasYScale);
    const isMinor = (row) => row > 0 && state.mode !== "strips";
    const rowOf = (some, row) =>
      element(isMinor(row) ? "div.row.minor" : "div.row", {}, ...some.map((plot) => plot.element));
    stage.replaceChildren(...plotRows.map(rowOf));
  }

  watch(Object.keys(state), () => {
    const [rows, facts] = MODES[state.mode];
    const wanted = [state.mode, ...facts()].join();
    if (wanted !== built) rebuild(rows());
    built = wanted;
    redraw();
  });
  new ResizeObserver(redraw).observe(stage);
}
