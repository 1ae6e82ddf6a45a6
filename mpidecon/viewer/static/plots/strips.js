// Slices through the places of reference peaks: narrow strips of a 3D, whole planes of a 4D.

import { axisNumbers, fwhmOf, nameOf, pointText, rangeAround } from "../axes.js";
import { anchorAt, lastStrip, stripCount } from "../navigation.js";
import { peakOf, state } from "../state.js";
import { Plot } from "./plot.js";

const STRIP_WIDTH = 5; // FWHM

/** `at` has a point for each of the anchors' axes. */
function slice(at, name, options) {
  const { anchors, direct } = state.info;
  const free = axisNumbers().filter((axis) => !anchors.axes.includes(axis));
  const pointOn = (axis) => at[anchors.axes.indexOf(axis)];
  const through = () => state.cursor.map((point, axis) => pointOn(axis) ?? point);
  const labelOf = (peak) => peak.donor_label || (peak.label === name ? "" : peak.label);
  const shifts = (axes) =>
    axes.map((axis) => `${nameOf(axis)} ${pointText(axis, pointOn(axis))}`).join(", ");
  if (free.length === 2) {
    // The donor's axes lie as the acceptor's do, with the proton across.
    const x = anchors.mirrors.find(([, acceptor]) => acceptor === direct)?.[0] ?? free[1];
    const title = [name, shifts(anchors.axes)];
    return new Plot(
      x,
      free.find((axis) => axis !== x),
      { ...options, through, labelOf, title },
    );
  }
  const x = anchors.axes.includes(direct) ? direct : anchors.axes[1];
  const fixedRanges = { [x]: rangeAround(x, pointOn(x), STRIP_WIDTH * fwhmOf(x)) };
  const title = [name, ...anchors.axes.map((axis) => shifts([axis]))];
  return new Plot(x, free[0], { ...options, through, labelOf, title, fixedRanges });
}

function anchorName(index) {
  const { labels, ids } = state.info.anchors;
  return labels[index] || `#${ids[index] || index + 1}`;
}

/** A neighbour's peaks show in a strip too, but are not its own. */
function stripOptions(anchor) {
  const id = state.info.anchors.ids[anchor];
  const isOwn = (peak) =>
    id ? [0, id].includes(peak.reference_id) : anchorAt(peak.position) === anchor;
  return { strip: anchor, isOwn };
}

export function stripRows() {
  const { anchors, axes } = state.info;
  const first = Math.min(state.strip, lastStrip());
  const shown = anchors.position.slice(first, first + stripCount());
  const perRow = axes.length === 3 ? shown.length : 3;
  const plots = shown.map((at, n) =>
    slice(at, anchorName(first + n), { ...stripOptions(first + n), hasYScale: n % perRow === 0 }),
  );
  return plots.length
    ? [plots.slice(0, perRow), plots.slice(perRow)]
    : "There are no peaks to put strips on.";
}

export const likeliestDonor = () => state.details?.donors?.find(({ isLikeliest }) => isLikeliest);
export const shownDonor = () => state.details?.donors?.[state.donor] ?? likeliestDonor();

/** The slice of the selected peak, and the one in which its reciprocal is or should be. */
export function reciprocalRows() {
  const peak = peakOf(state.selected);
  if (!peak) return "Select a cross peak to see it beside its reciprocal.";
  const { anchors, axes } = state.info;
  const cuts = axes.length === 3 ? ["y"] : [];
  const of = (one, awaited = null) =>
    slice(
      anchors.axes.map((axis) => one.position[axis]),
      one.label || anchorName(anchorAt(one.position)),
      { ...stripOptions(anchorAt(one.position, one.reference_id)), cuts, awaited },
    );
  const [other, donor] = [peakOf(peak.reciprocal_id), shownDonor()];
  // In the order of the ids, so that a click on the other peak does not swap the sides.
  if (other && donor === likeliestDonor()) {
    const pair = [peak, other].sort((a, b) => a.id - b.id);
    return [pair.map((one) => of(one, one === other ? other.position : null))];
  }
  if (!donor) return [[of(peak)]];
  const { anchor, mirror } = donor;
  const options = { ...stripOptions(anchor), cuts, awaited: mirror };
  return [[of(peak), slice(anchors.position[anchor], anchorName(anchor), options)]];
}
