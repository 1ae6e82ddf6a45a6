// The header with its button to run again, the toolbar, and the footer's word on saving.

import { button, element, segments } from "../controls.js";
import { state, update, watch } from "../state.js";
import { find, isUnsure, nextUnsure } from "./choosing.js";
import { showHelp } from "../keys.js";
import { runAgain } from "./saving.js";
import { pictureNames, resetView, scaleLevel } from "./stage.js";
import { certaintyOf, systemAt } from "./systems.js";

const STAGES = {
  start: "reading the spectra",
  pick: "reading the lists",
  group: "finding the spin systems",
  place: "placing them",
  complete: "seeking faint peaks",
};

const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

function facts() {
  const { residues } = state.info;
  const kinds = residues.map((_, at) => certaintyOf(systemAt(at), at));
  const count = (...wanted) => kinds.filter((kind) => wanted.includes(kind)).length;
  return [
    `${residues.length} residues`,
    `${count("sure")} sure`,
    `${count("likely", "guess")} worth a look`,
    `${count("empty")} without an amide`,
  ].join("  ·  ");
}

function runText() {
  const { stage, decisions, takenBack } = state.status;
  if (stage) return `Running: ${STAGES[stage] ?? "writing"}…`;
  const fresh = decisions.filter(({ objection }) => objection === null).length;
  const waiting = [
    fresh && counted(fresh, "decision"),
    takenBack && `${takenBack} taken back`,
    ...state.info.editedLists.map((name) => `your edits of ${name}`),
  ].filter(Boolean);
  return waiting.length ? `Not yet used: ${waiting.join(", ")}` : "";
}

export function header() {
  const [summary, progress] = [element("span.facts"), element("span.progress")];
  const run = button("Run again", runAgain, "With your decisions and edited lists (r)", "primary");
  watch(["info", "status", "isCutOff"], () => {
    summary.textContent = facts();
    progress.textContent = state.isCutOff ? "" : runText();
    run.disabled = Boolean(state.status.stage) || state.isCutOff;
  });
  return [
    element("img", { src: "icon.svg", alt: "mpidecon" }),
    element("h1", {}, state.info.name),
    summary,
    progress,
    run,
    button("?", showHelp, "Mouse and keys"),
  ];
}

export function toolbar() {
  const placeholder = "Find K45, GKT or 8.12/120.3";
  const search = element("input", { type: "search", ariaLabel: "Find", placeholder, size: 26 });
  search.onkeydown = ({ key }) => {
    if (key !== "Enter" || !search.value.trim()) return;
    find(search.value);
    search.blur();
  };
  const next = button("", () => nextUnsure(1), "Go to the next unsure residue (n)");
  watch(["info", "status"], () => {
    next.textContent = `Next unsure (${state.info.residues.filter((_, at) => isUnsure(at)).length})`;
  });
  const choice = element("span.line");
  watch(["info", "picture"], () => {
    const names = pictureNames().map((name) => [name, name]);
    const pictures = segments(names, (picture) => update({ picture }));
    pictures.show(state.picture);
    choice.replaceChildren(...(names.length > 1 ? ["Show", pictures] : []));
  });
  return [
    search,
    next,
    element("span.grow"),
    choice,
    element(
      "span.line",
      {},
      "Contours",
      button("Lower", () => scaleLevel(0.8), "["),
      button("Raise", () => scaleLevel(1.25), "]"),
    ),
    button("Reset zoom", resetView, "0"),
  ];
}

export function savedText() {
  const { unsaved, isCutOff, status } = state;
  if (unsaved.length)
    return isCutOff ? `NOT SAVED: ${counted(unsaved.length, "change")}` : "Saving…";
  const { length } = status.decisions;
  return length && !isCutOff ? `Saved: ${counted(length, "decision")}` : "Press ? for the keys";
}
