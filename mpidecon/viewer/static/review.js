// The queue of what deserves a second look, and the decisions that empty it.

import { hasFlag, isDecided, openCandidates } from "./list.js";
import { goTo } from "./navigation.js";
import { toast } from "./notices.js";
import { awaiting, edit } from "./saving.js";
import { peakOf, select, selectedIds, state, update } from "./state.js";

const SURE = 0.9;
const WORRIES = {
  ambiguous: "its label or donor could be another",
  poor_fit: "it fits badly",
  one_sided: "it has no reciprocal peak",
  ridge: "it lies on a ridge",
  at_limit: "it has moved as far as it may",
  weak: "it is under the threshold",
  not_exponential: "its decay is not exponential",
  moves: "it moves between planes",
  lost: "it is lost in some planes",
  crossing: "its track crosses another",
};

let reached = null; // the last stop, which holds even if that peak has gone since
const known = new WeakMap();

function reasonsFor(peak) {
  if (peak.id < 0) return ["it narrowly failed to be listed"];
  if (hasFlag(peak, "confirmed")) return [];
  const flags = isDecided(peak) ? ["ambiguous"] : Object.keys(WORRIES);
  const isUnsure = !isDecided(peak) && (peak.probability ?? 1) < SURE;
  const worries = flags.filter((word) => hasFlag(peak, word)).map((word) => WORRIES[word]);
  return isUnsure ? ["it may be no real line", ...worries] : worries;
}

/** Why a peak is in the queue. A row never changes, so this is worked out once. */
export function reasonsOf(peak) {
  if (!known.has(peak)) known.set(peak, reasonsFor(peak));
  return known.get(peak);
}

export const needsLook = (peak) => reasonsOf(peak).length > 0;

const certainty = ({ confidence }) => Math.abs((confidence ?? 1) - 0.5);
const order = (one, other) => certainty(one) - certainty(other) || one.id - other.id;

/** Least certain first, and less those whose decision is on its way. */
export function queue() {
  const decided = awaiting("confirm", "delete");
  const open = [...state.peaks.filter(needsLook), ...openCandidates()];
  return open.filter(({ id }) => !decided.has(id)).sort(order);
}

export function review(direction) {
  const all = direction > 0 ? queue() : queue().reverse();
  if (!all.length) {
    select([]);
    return toast("Nothing is left to review");
  }
  if (!reached && state.info.anchors.mirrors.length) update({ mode: "noe" });
  reached = all.find((peak) => reached && direction * order(peak, reached) > 0) ?? all[0];
  goTo(reached, true);
}

/** It goes on at once, and again if the decision has also settled the next peak. */
async function decide(action) {
  const [ids, peak] = [selectedIds(), peakOf(state.selected)];
  if (!ids.length) return;
  const goesOn = peak && (peak.id === reached?.id || needsLook(peak));
  const saved = edit(action, { ids });
  if (!goesOn) return;
  reached = peak;
  review(1);
  const next = state.selected;
  if ((await saved) && state.selected === next && peakOf(next) && !needsLook(peakOf(next)))
    review(1);
}

export const accept = () => decide("confirm");
export const reject = () => (state.chosen.size ? deleteSelected() : decide("delete"));

/** A verdict that is taken back leads back to its case. */
export async function undo() {
  const [before, isLatest] = [state.byId, !state.unsaved.length];
  if (!(await edit("undo")) || !isLatest || !reached) return;
  const isOpenAgain = (peak) =>
    needsLook(peak) && !(before.has(peak.id) && needsLook(before.get(peak.id)));
  const reopened = [...state.byId.values()].filter(isOpenAgain).sort(order);
  if (reopened.length && reopened.length <= 2) goTo((reached = reopened[0]), true);
}

export async function deleteSelected() {
  const ids = selectedIds();
  if (!ids.length) return;
  select([]);
  const name =
    ids.length > 1 ? `${ids.length} peaks` : ids[0] > 0 ? `peak ${ids[0]}` : "the candidate";
  if (await edit("delete", { ids })) toast(`Deleted ${name}`);
}
