// The selected peak: its label, and what can be done with it.

import { nameOf, sizeText } from "../axes.js";
import { button, element } from "../controls.js";
import { addPeak, deleteSelected, edit } from "../list.js";
import { peakOf, state, update, watch } from "../state.js";

function factsOf({ widths, height, volume, flags, kind, probability }) {
  const known = widths
    .map((hz, at) => hz && `${nameOf(state.info.columns[at])} ${hz.toFixed(1)} Hz`)
    .filter(Boolean);
  const sizes = height === null ? [] : [`height ${sizeText(height)}`, `volume ${sizeText(volume)}`];
  const verdict = [kind, probability !== null && `probability ${probability.toFixed(2)}`];
  return element("p.muted", {}, [...known, ...sizes, ...verdict, flags].filter(Boolean).join(" · "));
}

/** A bar for each plane of a series, which a click shows. */
function heightBars(heights) {
  const [lowest, highest] = [Math.min(0, ...heights), Math.max(1, ...heights)];
  const share = (value) => `${(100 * value) / (highest - lowest)}%`;
  const bars = heights.map((height, plane) => {
    const bar = element("span");
    bar.style.height = share(Math.abs(height));
    bar.style.bottom = share(Math.min(0, height) - lowest);
    const title = `${state.info.planes[plane] || `Plane ${plane + 1}`}: ${height} sd`;
    return element("button", { title, onclick: () => update({ plane }) }, bar);
  });
  return element("div.heights", { role: "group", ariaLabel: "Height in each plane" }, ...bars);
}

function contentOf(peak) {
  if (!peak)
    return [
      element("p.muted", {}, "Click a peak to label, move or delete it, or to fit its cluster."),
    ];
  if (peak.id < 0) {
    const add = button("Add to the list", () => addPeak(peak.position), "(a)", "accept");
    return [
      element("div.line", {}, element("b.grow", {}, "Doubtful candidate"), add),
      factsOf(peak),
    ];
  }
  const label = element("input.grow", {
    id: "label",
    type: "text",
    value: peak.label,
    placeholder: "Label",
    ariaLabel: "Label",
  });
  label.onchange = () => edit("label", { id: peak.id, label: label.value });
  label.onkeydown = ({ key }) => {
    if (key === "Escape") label.value = peak.label;
  };
  return [
    element(
      "div.line",
      {},
      element("b", {}, `Peak ${peak.id}`),
      label,
      button("Delete", deleteSelected),
    ),
    factsOf(peak),
    ...(peak.heights ? [heightBars(peak.heights)] : []),
  ];
}

export function selection() {
  const card = element("div.selection");
  watch(["selected", "peaks"], () => {
    if (card.contains(document.activeElement)) document.activeElement.blur(); // saves a typed label
    card.replaceChildren(...contentOf(peakOf(state.selected)));
  });
  watch(["selected", "peaks", "plane"], () => {
    const bars = card.querySelectorAll(".heights button");
    bars.forEach((bar, plane) => (bar.ariaPressed = plane === state.plane));
  });
  return card;
}
