// The selected peak or peaks, and what can be done with them. The controls outlive each edit, so
// that saving one thing never swallows the click or the typing that follows it.

import { nameOf, sizeText } from "../axes.js";
import { button, element, menu } from "../controls.js";
import { hasFlag } from "../list.js";
import { sentence } from "../notices.js";
import { likeliestDonor } from "../plots/strips.js";
import { deleteSelected, reasonsOf } from "../review.js";
import { edit } from "../saving.js";
import { peakOf, selectedIds, state, watch } from "../state.js";
import { readings } from "./readings.js";

const listedIds = () => selectedIds().filter((id) => id > 0);

/** Null where the selected peaks differ. */
function common(column) {
  const values = new Set(listedIds().map((id) => peakOf(id)[column]));
  return values.size === 1 ? [...values][0] : null;
}

function unsavedText(name) {
  const isOwn = ({ action, fields: { id, ids = [id] } }) =>
    action === name.toLowerCase() && ids.includes(state.selected);
  return state.unsaved.findLast(isOwn)?.fields.label;
}

function sizesOf({ height, volume }) {
  if (height === null) return [];
  const here = state.details?.series?.heights[state.plane];
  if (here === undefined) return [`height ${sizeText(height)}`, `volume ${sizeText(volume)}`];
  return [
    here === null ? "not in this plane" : `height ${sizeText(here)} in plane ${state.plane + 1}`,
  ];
}

function factsOf(peak) {
  const { widths, flags, probability } = peak;
  const known = widths.map(
    (hz, at) => hz && `${nameOf(state.info.columns[at])} ${hz.toFixed(1)} Hz`,
  );
  const verdict = probability !== null && `probability ${probability.toFixed(2)}`;
  return [...sizesOf(peak), ...known, verdict, flags].filter(Boolean).join(" · ");
}

function titleOf(peak) {
  if (state.chosen.size) return `${state.chosen.size} selected`;
  return !peak ? "" : peak.id < 0 ? "Doubtful candidate" : `Peak ${peak.id}`;
}

function hint() {
  if (state.chosen.size) return "A change applies to all of them, and is one step of undo.";
  return typeof state.selected === "string"
    ? "This reference peak has no pick. If it lies in the spectrum, point at its place and press a, or relabel a neighbour's peak."
    : "Click a peak to label, move or delete it, or to fit its cluster.";
}

/** What is typed goes to the peaks that were selected then. Enter also confirms what is shown. */
function textBox(name, column, save) {
  const box = element("input.grow", { type: "text", placeholder: name, ariaLabel: name });
  let [meant, wasAdding] = [null, false];
  const mean = () => (meant = state.adding ?? listedIds());
  const show = () => meant || (box.value = unsavedText(name) ?? common(column) ?? "");
  box.oninput = mean;
  box.onkeydown = ({ key }) => {
    if (key === "Enter" && (box.value ||= box.proposal ?? "")) mean();
    if (key === "Escape") show((meant = null));
  };
  box.onblur = async () => {
    const [promised, text] = [meant, box.value];
    meant = null;
    const ids = promised instanceof Promise ? await promised : promised;
    if (ids?.length) save(ids, text);
  };
  watch(["selected", "adding"], () => {
    if (!wasAdding) box.blur();
    wasAdding = Boolean(state.adding);
  });
  watch(["selected", "chosen", "peaks"], show);
  addEventListener("beforeunload", () => box.onblur());
  return box;
}

export function selection() {
  const title = element("b");
  const label = textBox("Label", "label", (ids, label) => edit("label", { ids, label }));
  const donor = textBox("Donor", "donor_label", ([id], label) => edit("donor", { id, label }));
  const kinds = state.info.kinds.map((kind) => [kind, kind.replace("_", " ")]);
  const kind = menu("Kind", kinds, (kind) => edit("kind", { ids: listedIds(), kind }));
  const remove = button("Delete", deleteSelected);
  const [reasons, facts] = [element("p.caution"), element("p.muted")];
  const arrow = element("span", {}, "→");
  label.id = "label";

  watch(["selected", "chosen", "peaks", "details", "plane", "adding"], () => {
    const peak = peakOf(state.selected);
    title.textContent = titleOf(peak);
    kind.hidden = remove.hidden = !listedIds().length;
    label.hidden = kind.hidden && !state.adding;
    arrow.hidden = donor.hidden =
      !(peak?.id > 0 && "donor_label" in peak) || hasFlag(peak, "diagonal");
    donor.proposal = peak?.reciprocal_id ? likeliestDonor()?.name : null;
    donor.placeholder = donor.proposal ? `${donor.proposal}?` : "Donor";
    kind.show(common("kind"));
    reasons.textContent = peak ? sentence(reasonsOf(peak).join("; ")) : "";
    facts.textContent = peak ? factsOf(peak) : hint();
  });
  const controls = element("div.line", {}, title, donor, arrow, label, kind, remove);
  return element("div.selection", {}, controls, reasons, facts, readings());
}
