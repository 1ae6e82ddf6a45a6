// The peak list and the candidates, as the server last gave them.

import { ask } from "./api.js";
import { offerFile } from "./controls.js";
import { complain } from "./notices.js";
import { peakOf, state, update, watch } from "./state.js";

export function rowsOf(columns) {
  const names = Object.keys(columns);
  return columns.id.map((_, row) => Object.fromEntries(names.map((n) => [n, columns[n][row]])));
}

export const hasFlag = ({ flags }, word) => flags.includes(word) && flags.split(" ").includes(word);
export const isDecided = (peak) =>
  ["manual", "relabelled", "confirmed"].some((word) => hasFlag(peak, word));

/** Null in a plane in which a tracked peak is lost. */
export const placeOf = (peak) => (peak.track ? peak.track[state.plane] : peak.position);

export const openCandidates = () => state.doubtful.filter(({ id }) => peakOf(id));

export const missingId = (anchor) => `no pick at ${anchor}`;

/** Rows that stand for the reference peaks without a pick. */
export function missingReferences() {
  const { anchors, axes, columns, references } = state.info;
  const picked = new Set(state.peaks.map((peak) => peak.reference_id));
  return references.flatMap(({ id, label, shifts }, anchor) => {
    if (picked.has(id)) return [];
    const [site, on] = [anchors.position[anchor], (axis) => anchors.axes.indexOf(axis)];
    return {
      id: missingId(anchor),
      reference_id: id,
      label,
      position: site && axes.map((_, axis) => site[on(axis)]),
      ppm: columns.map((axis) => shifts[on(axis)]),
      flags: site ? "no pick" : "outside",
      isMissing: true,
    };
  });
}

export async function loadLists() {
  const [list, doubtful] = await Promise.all([ask("peaks"), ask("doubtful")]);
  state.doubtful = rowsOf(doubtful).map((peak) => ({ ...peak, id: -peak.id, reciprocal_id: 0 }));
  take(list);
}

/** With `removed`, `peaks` are only those that have changed. */
export function take({ peaks, removed, closed, ...list }) {
  if (list.revision === state.list?.revision) return;
  const kept = removed ? state.peaks : [];
  const byId = new Map([...state.doubtful, ...kept, ...rowsOf(peaks)].map((row) => [row.id, row]));
  for (const id of [...closed, ...(removed ?? [])]) byId.delete(id);
  const isGone = peakOf(state.selected) && !byId.has(state.selected);
  update({
    list,
    byId,
    peaks: [...byId.values()].filter(({ id }) => id > 0).sort((a, b) => a.id - b.id),
    selected: isGone ? null : state.selected,
    chosen: new Set([...state.chosen].filter((id) => byId.has(id))),
  });
}

export function followSelection() {
  let [asked, shown] = [0, null];
  watch(["selected", "list", "isCutOff"], async () => {
    const [turn, id] = [(asked += 1), state.selected];
    update({ donor: null, details: id === shown ? state.details : null });
    shown = id;
    const details = peakOf(id) && (await ask("details", { ids: [id] }).catch(() => null));
    if (details && turn === asked) update({ details });
  });
}

export async function download([format, , extension]) {
  try {
    offerFile(await ask("export", { format }), state.info.name + extension);
  } catch (error) {
    complain(error);
  }
}
