// The page of an assignment: loads it, and puts the parts in their places.

import { busyWith } from "../api.js";
import { byId, element } from "../controls.js";
import { notice, withdraw } from "../notices.js";
import { state, watch } from "../state.js";
import { header, savedText, toolbar } from "./bars.js";
import { listenToKeys } from "../keys.js";
import { changeSections, decisionSections, unplacedSections } from "./lists.js";
import { residueSections } from "./places.js";
import { followChanges, load } from "./saving.js";
import { fillSequence, legend } from "./sequence.js";
import { SHORTCUTS } from "./shortcuts.js";
import { fillStage, pictureNames } from "./stage.js";

Object.assign(state, {
  status: null, // the saved decisions, and any run that is under way
  unsaved: [], // the decisions that the server has not yet taken
  isCutOff: false,
  residue: 0, // the selected one
  tried: null, // the id of a spin system that is shown there in place of its own
  picture: null,
  zoom: 1,
  pan: [0, 0], // ppm
  level: 1, // of the lowest contour, over the usual one
  arrivals: 0, // of planes
});

/** At first the first residue with an amide; after a reload, the same as before. */
function rememberPlace() {
  const key = `place in ${state.info.folder}`;
  const placed = state.info.systems.find(({ residue }) => residue !== null);
  const { residue, picture } = JSON.parse(sessionStorage.getItem(key)) ?? {};
  state.residue = residue in state.info.residues ? residue : (placed?.residue ?? 0);
  state.picture = pictureNames().includes(picture) ? picture : pictureNames()[0];
  addEventListener("pagehide", () => {
    sessionStorage.setItem(key, JSON.stringify({ residue: state.residue, picture: state.picture }));
  });
}

function fillPanel(panel) {
  const part = (keys, sections) => {
    const holder = panel.appendChild(element("div.part"));
    watch(["info", ...keys], () => holder.replaceChildren(...sections()));
  };
  part([], changeSections);
  part(["residue", "tried", "status", "unsaved"], residueSections);
  part(["status", "unsaved"], decisionSections);
  part(["residue"], unplacedSections);
}

/** Each is shown once, for as long as the server has it or until it is dismissed. */
function showNotes() {
  let shown = [];
  watch(["info", "status"], () => {
    const now = [...state.info.notes, ...state.status.messages];
    shown.filter((text) => !now.includes(text)).forEach(withdraw);
    now.filter((text) => !shown.includes(text)).forEach((text) => notice(text));
    shown = now;
  });
}

async function start() {
  await load();
  rememberPlace();
  document.title = `${state.info.name} · mpidecon`;
  byId("header").append(...header());
  byId("toolbar").append(...toolbar());
  byId("readout").append(...legend());
  fillSequence(byId("sequence"));
  fillStage(byId("stage"));
  fillPanel(byId("panels").appendChild(element("div.panel")));
  watch(["status", "unsaved", "isCutOff"], () => (byId("saved").textContent = savedText()));
  showNotes();
  listenToKeys(SHORTCUTS);
  await followChanges();
}

busyWith(start).catch((error) => {
  notice(error.message, []);
  throw error;
});
