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

export async function addPeak(plot, place, exactly) {
  const [low, high] = plot.depthAt(place);
  const fields = { low, high, exactly, plane: state.plane, strip: plot.strip };
  const [added] = (canFit() && (await edit("add", fields))) || [];
  if (added) select([added.id], { cursor: added.position });
}

export async function movePeak(id, to) {
  if (canFit() && (await edit("move", { id, to }))) select([id], { cursor: peakOf(id).position });
}
