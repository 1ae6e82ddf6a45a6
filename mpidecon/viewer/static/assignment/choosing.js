// Going from residue to residue.

import { clamp } from "../axes.js";
import { toast } from "../notices.js";
import { state, update } from "../state.js";
import { certaintyOf, isPinned, systemAt, systemOf } from "./systems.js";

/** `tried` is a system to show there in place of the residue's own. */
export function goTo(at, tried = null) {
  const residue = clamp(at, 0, state.info.residues.length - 1);
  update({ residue, tried: tried && tried.residue !== residue ? tried.id : null });
}

/** To the next residue that passes the test, going round. Says whether there is one. */
function goToNext(test, direction = 1) {
  const { length } = state.info.residues;
  for (let steps = 1; steps <= length; steps += 1) {
    const at = (state.residue + direction * steps + length) % length;
    if (!test(at)) continue;
    goTo(at);
    return true;
  }
  return false;
}

export function isUnsure(at) {
  const certainty = certaintyOf(systemAt(at), at);
  const isBareStart = at === 0 && certainty === "empty"; // an amine shows no peak
  return !(["sure", "proline"].includes(certainty) || isBareStart || isPinned(at));
}

export function nextUnsure(direction) {
  if (!goToNext(isUnsure, direction)) toast("No residue is unsure");
}

/** By K45 or 45; -1 if there is none. */
export function residueNamed(text) {
  const wanted = text.trim().toUpperCase();
  return state.info.residues.findIndex(({ code, name }) => [code, name].includes(wanted));
}

function systemNamed(text) {
  if (text.startsWith("#")) return systemOf(Number(text.slice(1)));
  const [H, N, ...more] = text.split(/[\s/]+/).map(Number);
  const distance = ({ ppm }) => Math.hypot(ppm.H - H, (ppm.N - N) / 10);
  const near = state.info.systems.filter((system) => !more.length && distance(system) < 0.1);
  return near.sort((a, b) => distance(a) - distance(b))[0];
}

/** A residue, a stretch of letters, an amide's shifts, or # and the id of a spin system. */
export function find(typed) {
  const text = typed.trim().toUpperCase();
  const letters = state.info.residues.map(({ letter }) => letter).join("");
  const system = systemNamed(text);
  if (residueNamed(text) >= 0) goTo(residueNamed(text));
  else if (system) goTo(system.residue ?? state.residue, system);
  else if (!goToNext((at) => letters.startsWith(text, at)))
    toast(`No residue, stretch or spin system is “${typed}”`, "error");
}
