// The peak list, and every edit of it. The server holds the truth.

import { ask, askQuietly, busyWith } from "./api.js";
import { button, element } from "./controls.js";
import { complain, notice, toast, withdraw } from "./notices.js";
import { peakOf, state, update } from "./state.js";

const POLL_MS = 2000;
const STOPPED =
  "The server does not answer. Your edits are saved; if it has ended, start it again and open its new address.";
const OUTDATED =
  "This spectrum was picked again after you had edited its list. Your edited list is shown and used.";

let queue = Promise.resolve();

export function rowsOf(columns) {
  const names = Object.keys(columns);
  return columns.id.map((_, row) => Object.fromEntries(names.map((n) => [n, columns[n][row]])));
}

export const hasFlag = (peak, word) => peak.flags.split(" ").includes(word);

/** Null in a plane in which a tracked peak is lost. */
export const placeOf = (peak) => (peak.track ? peak.track[state.plane] : peak.position);

export async function loadLists() {
  const [list, doubtful] = await Promise.all([ask("peaks"), ask("doubtful")]);
  state.doubtful = rowsOf(doubtful).map((peak) => ({ ...peak, id: -peak.id }));
  take(list);
}

function take({ peaks, ...list }) {
  if (list.revision === state.list?.revision) return;
  const rows = rowsOf(peaks);
  const isGone = state.selected > 0 && !rows.some(({ id }) => id === state.selected);
  update({ list, peaks: rows, selected: isGone ? null : state.selected });
  if (!list.isOutdated) return withdraw(OUTDATED);
  const settle = (choice) => () => edit("settle", { choice });
  notice(OUTDATED, [
    button("Merge", settle("merge"), "Take the new picks, with your ids, labels and corrections"),
    button("Keep mine", settle("keep"), "Ignore the new picks"),
    button("Discard my edits", settle("discard"), "Take the new picks as they are; can be undone"),
  ]);
}

/** One after another, so that each meets the revision that the last has left. */
function inTurn(work) {
  return (queue = queue.then(work, work));
}

/** Resolves to the peaks that are new, or to null if the edit was refused. */
export function edit(action, fields = {}) {
  return busyWith(() =>
    inTurn(async () => {
      if (["undo", "redo"].includes(action) && !state.list[action]) return null;
      const known = new Set(state.peaks.map(({ id }) => id));
      try {
        take(await ask("edit", { action, revision: state.list.revision, ...fields }));
      } catch (error) {
        complain(error);
        await ask("peaks").then(take, () => {});
        return null;
      }
      if (action === "undo") toast(`Undone: ${state.list.redo}`);
      if (action === "redo") toast(`Redone: ${state.list.undo}`);
      return state.peaks.filter(({ id }) => !known.has(id));
    }),
  );
}

/** Says why if peaks cannot be placed or fitted just now. */
export function canFit() {
  const isLater = state.info.isTracked && state.plane > 0;
  if (isLater) toast("Peaks of a tracked series are placed and fitted in its first plane", "error");
  return !isLater;
}

export async function addPeak(low, high = low, exactly = false) {
  const [added] =
    (canFit() && (await edit("add", { low, high, exactly, plane: state.plane }))) || [];
  if (added) update({ selected: added.id, cursor: added.position });
}

export async function movePeak(id, to) {
  if (canFit() && (await edit("move", { id, to }))) update({ cursor: peakOf(id).position });
}

export async function deleteSelected() {
  const id = state.selected;
  if (id > 0 && (await edit("delete", { id }))) toast(`Deleted peak ${id}`);
}

export async function download([format, , extension]) {
  try {
    const href = URL.createObjectURL(new Blob([await ask("export", { format })]));
    element("a", { href, download: state.info.name + extension }).click();
  } catch (error) {
    complain(error);
  }
}

/** Another tab, a spreadsheet or a new pick may change the files. */
export async function followChanges() {
  if (!document.hidden) await inTurn(catchUp);
  setTimeout(followChanges, POLL_MS);
}

let trouble = null;

async function catchUp() {
  let now = null;
  try {
    const { stamp, revision } = await askQuietly("revision");
    if (stamp !== state.info.stamp) location.reload();
    else if (revision !== state.list.revision) take(await ask("peaks"));
  } catch (error) {
    now = /does not answer|whole address/.test(error.message) ? STOPPED : error.message;
  }
  if (now !== trouble) withdraw(trouble);
  if ((trouble = now)) notice(trouble, []);
}
