// Stepping through what deserves a second look.

import { axisNumbers, fwhmOf } from "./axes.js";
import { hasFlag } from "./list.js";
import { goTo } from "./navigation.js";
import { toast } from "./notices.js";
import { state } from "./state.js";

const WORRYING = [
  "poor_fit",
  "ambiguous",
  "ridge",
  "at_limit",
  "weak",
  "one_sided",
  "not_exponential",
  "moves",
  "lost",
  "crossing",
];
const SAME_PLACE = 0.5; // FWHM

let reached = null; // the rank of the last stop, which holds even if that peak has gone since

export const isWorrying = (peak) => WORRYING.some((word) => hasFlag(peak, word));

/** Less those that have been added to the list. */
export function openCandidates() {
  const axes = axisNumbers();
  const manual = state.peaks.filter((peak) => hasFlag(peak, "manual"));
  const isAt = (one, other) =>
    axes.every((n) => Math.abs(one.position[n] - other.position[n]) < SAME_PLACE * fwhmOf(n));
  return state.doubtful.filter((candidate) => !manual.some((peak) => isAt(peak, candidate)));
}

const order = (one, other) => one.map((value, at) => value - other[at]).find(Boolean) ?? 0;

/** Flagged clusters, least certain first; then the best candidates; then mere overlaps. */
function stops() {
  const clusters = new Map();
  for (const peak of state.peaks) {
    if (!isWorrying(peak) && !hasFlag(peak, "overlapped")) continue;
    const rank = [isWorrying(peak) ? 0 : 2, peak.confidence ?? 0, peak.id];
    const known = clusters.get(peak.cluster);
    if (!known || order(rank, known.rank) < 0) clusters.set(peak.cluster, { peak, rank });
  }
  const candidates = openCandidates().map((peak) => ({
    peak,
    rank: [1, -peak.confidence, -peak.id],
  }));
  return [...clusters.values(), ...candidates].sort((one, other) => order(one.rank, other.rank));
}

export function review(direction) {
  const all = stops();
  if (!all.length) return toast("Nothing is flagged or doubtful");
  const inTurn = direction > 0 ? all : [...all].reverse();
  const next =
    inTurn.find(({ rank }) => reached && direction * order(rank, reached) > 0) ?? inTurn[0];
  reached = next.rank;
  goTo(next.peak, true);
  const reason = next.peak.id < 0 ? "doubtful candidate" : next.peak.flags.replaceAll(" ", ", ");
  toast(`${all.indexOf(next) + 1} of ${all.length}: ${reason}`);
}
