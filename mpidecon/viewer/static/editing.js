// Placing peaks.

import { toast } from "./notices.js";
import { edit } from "./saving.js";
import { peakOf, select, state } from "./state.js";

/** Says why if peaks cannot be placed or fitted just now. */
export function canFit() {
  const isLater = state.info.isTracked && state.plane > 0;
  if (isLater) toast("Peaks of a tracked series are placed and fitted in its first plane", "error");
  return !isLater;
}

/** Its label can be typed before the server has answered. */
async function selectOnceAdded(saving) {
  const adding = saving.then((added) => (added ?? []).map(({ id }) => id));
  select([], { adding });
  const ids = await adding;
  if (state.adding === adding) select(ids, { cursor: peakOf(ids[0])?.position ?? state.cursor });
}

export function addPeak(plot, place, exactly) {
  const [low, high] = plot.depthAt(place);
  const fields = { low, high, exactly, plane: state.plane, strip: plot.strip };
  if (canFit()) selectOnceAdded(edit("add", fields));
}

export const addCandidate = (id) => selectOnceAdded(edit("confirm", { ids: [id] }));

export function movePeak(id, to) {
  if (!canFit()) return;
  select([id], { cursor: to });
  edit("move", { id, to });
}
