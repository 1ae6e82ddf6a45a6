// The phases and windows: those of the file, and the changes that are not yet saved.

import { ask, askQuietly } from "../api.js";
import { changed } from "../axes.js";
import { button } from "../controls.js";
import { complain, notice, toast, withdraw } from "../notices.js";
import { state, update } from "../state.js";

const POLL_MS = 1500;
const STOPPED = "The server does not answer; if it has ended, start it again.";
const CONFLICT = "The recipe has been changed elsewhere, and you have changes that are not saved.";

let isSaving = false;
let isLoading = false;

const nameIn = (axis) => state.info.axes[axis].name;
const rounded = (degrees) => Math.round(100 * degrees) / 100;
const wrapped = (degrees) => degrees - 360 * Math.ceil(degrees / 360 - 0.5);
const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export const hasChanges = () => Object.keys(state.changes).length > 0;
export const choicesOf = (axis) => ({
  ...state.saved.choices[nameIn(axis)],
  ...state.changes[nameIn(axis)],
});

/** What the server needs to make the plane. */
export const planeSource = () => ({
  axis: state.y ?? 0,
  changes: state.changes,
  isUncorrected: !state.corrects,
});

export function change(axis, values) {
  const name = nameIn(axis);
  const { [name]: old, ...changes } = state.changes;
  const own = Object.entries({ ...old, ...values }).filter(
    ([key, value]) => !isSame(value, state.saved.choices[name][key]),
  );
  if (own.length) changes[name] = Object.fromEntries(own);
  update({ changes, active: axis });
}

export const setP0 = (axis, p0) => change(axis, { p0: rounded(wrapped(p0)) });

/** The phase at the pivot stays as it is. */
export function setP1(axis, p1) {
  const [{ cut, whole }, old] = [state.info.axes[axis], choicesOf(axis)];
  const p0 = old.p0 - ((p1 - old.p1) * (state.pivots[axis] + cut)) / whole;
  change(axis, { p0: rounded(wrapped(p0)), p1: rounded(p1) });
}

export function pivotAtCursor(axis) {
  update({ pivots: changed(state.pivots, axis, state.cursor[axis]), active: axis });
}

export function phaseAutomatically(axis) {
  const fields = { label: nameIn(axis), changes: state.changes };
  ask("automatic", fields).then((phases) => change(axis, phases), complain);
}

export async function save() {
  if (isSaving) return;
  const { changes } = state;
  isSaving = true;
  try {
    const saved = await ask("save", { revision: state.saved.revision, changes });
    const meanwhile = state.info.axes.map((_, axis) => choicesOf(axis));
    const { active } = state;
    Object.assign(state, { saved, changes: {} });
    meanwhile.forEach((choices, axis) => change(axis, choices));
    update({ active });
    toast("Saved");
  } catch (error) {
    complain(error);
  }
  isSaving = false;
}

/** A reload keeps the changes; leaving the page with them is asked about. */
export function keepChanges() {
  const name = `changes of ${state.info.file}`;
  const kept = Object.entries(JSON.parse(sessionStorage.getItem(name)) ?? {});
  state.changes = Object.fromEntries(kept.filter(([label]) => label in state.saved.choices));
  addEventListener("pagehide", () => sessionStorage.setItem(name, JSON.stringify(state.changes)));
  addEventListener("beforeunload", (event) => hasChanges() && !isLoading && event.preventDefault());
}

function loadFile(changes) {
  isLoading = true;
  state.changes = changes;
  location.reload();
}

/** A text editor, another tab or `process` may change the file. */
export async function followFile() {
  const seen = state.saved;
  const now = await askQuietly("revision").catch(() => null);
  if (now) withdraw(STOPPED);
  else notice(STOPPED, []);
  if (now && !isSaving && seen === state.saved) {
    if (now.revision === seen.revision) {
      withdraw(CONFLICT);
      if (now.command !== seen.command) update({ saved: { ...seen, ...now } });
    } else if (!hasChanges()) return loadFile({});
    else
      notice(CONFLICT, [
        button("Keep both", () => loadFile(state.changes), "Load it, and make my changes again"),
        button("Discard my changes", () => loadFile({})),
      ]);
  }
  setTimeout(followFile, POLL_MS);
}

/** While the file cannot be used, the page waits for it to be mended. */
export async function awaitMending(revision = null) {
  const now = await askQuietly("revision").catch(() => ({ revision }));
  if (revision !== null && now.revision !== revision) location.reload();
  else setTimeout(awaitMending, POLL_MS, now.revision);
}
