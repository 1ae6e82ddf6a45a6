// The labels and donors that the selected peak could have, as numbered choices.

import { element } from "../controls.js";
import { toast } from "../notices.js";
import { edit } from "../saving.js";
import { peakOf, state, update, watch } from "../state.js";

const MOST_CHOICES = 9;

function evidence({ reciprocal }) {
  const other = peakOf(reciprocal);
  return other ? `reciprocal of S/N ${other.snr?.toFixed(0) ?? "?"}` : "no reciprocal";
}

/** Donors, and then the labels if there is more than one or the peak has another. */
function choices() {
  const [peak, { donors = [], labels = [] }] = [peakOf(state.selected), state.details ?? {}];
  if (!peak) return [];
  const { ids } = state.info.anchors;
  const isOwn = ({ anchor }) => ids[anchor] === peak.reference_id;
  const hasDonor = ({ name, anchor }) =>
    [name, state.info.anchors.labels[anchor]].includes(peak.donor_label || null);
  return [
    ...donors.slice(0, MOST_CHOICES - labels.length).map((donor, at) => ({
      text: `from ${donor.name}`,
      note: `${evidence(donor)}, ${donor.miss.toFixed(2)} FWHM off`,
      isPresent: hasDonor(donor),
      donor: at,
      edit: ["donor", { id: peak.id, label: donor.name }],
    })),
    ...(labels.every(isOwn) ? [] : labels).map((label) => ({
      text: `${donors.length ? "to " : ""}${label.name}`,
      note: `${label.miss.toFixed(2)} FWHM off`,
      isPresent: isOwn(label),
      donor: null,
      edit: ["label", { ids: [peak.id], label: label.name }],
    })),
  ].slice(0, MOST_CHOICES);
}

export function chooseReading(index) {
  const choice = choices()[index];
  if (peakOf(state.selected) && !state.details) toast("The choices are still loading", "error");
  else if (choice && state.selected < 0) toast("Accept the candidate first");
  else if (choice) edit(...choice.edit);
}

function choiceButton({ text, note, isPresent, donor }, index) {
  const properties = {
    ariaPressed: isPresent,
    onclick: () => chooseReading(index),
    onpointermove: () => update({ donor }),
  };
  const parts = [element("kbd", {}, index + 1), element("span.grow", {}, text)];
  return element("button", properties, ...parts, element("span.muted", {}, note));
}

export function readings() {
  const group = element("div.readings", {
    role: "group",
    ariaLabel: "Readings",
    onpointerleave: () => update({ donor: null }),
  });
  let shown;
  watch(["details", "peaks"], () => {
    const all = choices();
    if (shown !== (shown = JSON.stringify(all))) group.replaceChildren(...all.map(choiceButton));
  });
  return group;
}
