// REDEN's panel: choose a cluster and a count, fit, judge, and accept.

import { ask } from "../api.js";
import { clamp, nameOf, shiftText, sizeText } from "../axes.js";
import { button, checkbox, element, labelled, menu, numberBox, table } from "../controls.js";
import { canFit } from "../editing.js";
import { hasFlag, rowsOf } from "../list.js";
import { complain, toast } from "../notices.js";
import { COMPONENTS } from "../plots/canvas.js";
import { edit } from "../saving.js";
import { peakOf, state, update, watch } from "../state.js";
import { clusterBox, isInside, viewBox } from "./boxes.js";
import { FitViews } from "./fit_views.js";
import { consequences } from "./proposal.js";

function swatch(index) {
  const made = element("span.swatch");
  made.style.background = COMPONENTS[index % COMPONENTS.length];
  return made;
}

/** Two lines to a peak, so that the numbers of a 4D fit in the panel. */
function parameterTable(peaks) {
  const { columns } = state.info;
  const both = (upper, lower) => element("div", {}, upper, element("div.muted", {}, lower));
  const hertz = (width) => `${width?.toFixed(width < 10 ? 1 : 0) ?? "?"} Hz`;
  return table(
    ["", ...columns.map((axis) => both(nameOf(axis), "width")), both("height", "volume")],
    peaks.map(({ ppm, widths, height, volume }, index) => [
      swatch(index),
      ...columns.map((axis, at) => both(shiftText(axis, ppm[at]), hertz(widths[at]))),
      both(sizeText(height), sizeText(volume)),
    ]),
  );
}

function countTable({ count, r_squared: rSquared, criterion, chosen }) {
  const rows = count.map((n, at) => [
    n,
    rSquared[at]?.toFixed(5),
    criterion[at]?.toFixed(2),
    chosen[at] ? "chosen" : "",
  ]);
  return table(["peaks", "R²", "criterion", ""], rows);
}

function advanced(options, views) {
  const control = (key, make, ...given) => {
    const made = make(...given, (value) => (options[key] = value));
    made.show(options[key]);
    return made;
  };
  const shapes = state.info.shapes.map((name) => [
    name,
    name === "windowed" ? "as measured" : name,
  ]);
  return element(
    "details",
    {},
    element("summary", {}, "Advanced"),
    element(
      "div.stack",
      {},
      element(
        "div.line",
        {},
        labelled("Shape", control("shape", menu, "Shape", shapes)),
        control("skew", checkbox, "skewed"),
      ),
      element(
        "div.line",
        {},
        labelled(
          "Start heights ×",
          control("amplitudeScale", numberBox, "Factor on the starting heights", [0.05, 20]),
        ),
        labelled(
          "widths ×",
          control("widthScale", numberBox, "Factor on the starting widths", [0.5, 6]),
        ),
      ),
      control("denoise", checkbox, "Fit only the main cluster of the denoised data"),
      views.advanced,
    ),
  );
}

export function fitPanel() {
  const { mostCounted } = state.info;
  const options = {
    shape: "windowed",
    skew: false,
    amplitudeScale: 1,
    widthScale: 1,
    denoise: false,
  };
  let [box, count, fit, asked] = [null, 1, null, 0];
  const views = new FitViews();
  const counter = numberBox("Number of peaks", [1, mostCounted], (value) => (count = value), 1);
  const fitButton = Object.assign(
    button("Fit", () => run(count, count), "Fit this many peaks (f)", "primary"),
    { id: "fit" },
  );
  const best = button(
    "Best count",
    () => run(1, Math.min(mostCounted, count + 2)),
    "Try every count up to two more, and take that of least criterion",
  );
  const accept = button("Accept", acceptFit, "Put these peaks in the list", "accept");
  const effects = element("div");
  const [score, remark, tables] = [
    element("span.score"),
    element("span.muted.grow"),
    element("div.stack"),
  ];
  const edge = element(
    "p.caution",
    {},
    "A peak has run into the edge of the box. Fit fewer, or a wider region in view.",
  );
  const outcome = element(
    "div.stack",
    {},
    element("div.line", {}, score, remark, accept),
    effects,
    edge,
    views.element,
    tables,
  );
  const hint = element(
    "p.muted",
    {},
    "Select a peak to see its cluster, or zoom in on one and take the region in view.",
  );

  /** Without `fitting`, shows the box's peaks as they are listed. */
  async function load(fitting = {}) {
    const turn = (asked += 1);
    const answer =
      box &&
      (await ask("cluster", { ...box, ...fitting, revision: state.list.revision }).catch(complain));
    if (turn !== asked) return;
    fit = answer && { ...answer, peaks: rowsOf(answer.peaks) };
    const further = fit?.proposal ? fit.names.held.length : state.selected < 0;
    if (fit) counter.show((count = clamp(fit.peaks.length + further, 1, mostCounted)));
    else if (!fitting.most) box = null;
    show();
  }

  function show() {
    [outcome.hidden, hint.hidden] = [!fit, Boolean(fit)];
    fitButton.disabled = best.disabled = !fit;
    if (state.panel === "fit")
      update({
        preview: fit
          ? { ...box, peaks: fit.proposal ? fit.peaks : [], dropped: fit.dropped ?? [] }
          : null,
      });
    if (!fit) return;
    accept.hidden = !fit.proposal;
    effects.replaceChildren(...(fit.proposal ? consequences(fit) : []));
    score.textContent = `R² ${fit.rSquared.toFixed(4)}`;
    remark.textContent = `${fit.proposal ? "" : "as listed; "}residual ${fit.residual.toFixed(1)} sd`;
    edge.hidden = !(fit.proposal && fit.peaks.some((peak) => hasFlag(peak, "at_limit")));
    const shown = [
      fit.peaks.length && parameterTable(fit.peaks),
      fit.counts?.count.length > 1 && countTable(fit.counts),
    ];
    tables.replaceChildren(...shown.filter(Boolean).map((one) => element("div.card", {}, one)));
    views.show(fit);
  }

  function choose(chosen) {
    box = chosen;
    load();
  }

  async function run(fewest, most) {
    if (!canFit()) return;
    remark.textContent = "fitting…";
    fitButton.disabled = best.disabled = accept.hidden = true;
    await load({ ...options, fewest, most });
    if (!fit) load();
  }

  async function acceptFit() {
    accept.hidden = true;
    if (await edit("accept", { proposal: fit.proposal })) toast("The fit is in the list");
  }

  let followed = null; // the peak whose cluster is shown
  watch(["selected", "panel", "list"], () => {
    if (state.panel !== "fit") return;
    const peak = peakOf(state.selected);
    const isNew = peak && (peak.id !== followed || !box || !isInside(peak, box));
    followed = peak?.id;
    if (isNew) choose(clusterBox(peak));
    else load();
  });
  counter.show(count);
  const region = button(
    "In view",
    () => choose(viewBox()),
    "Take the region in view as the cluster",
  );
  const controls = element("div.line", {}, labelled("Peaks", counter), fitButton, best, region);
  return element("section.panel", {}, controls, hint, outcome, advanced(options, views));
}
