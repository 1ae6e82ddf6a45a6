// The sequence, coloured by how sure each amide is.

import { element } from "../controls.js";
import { state, watch } from "../state.js";
import { goTo } from "./choosing.js";
import { certaintyOf, chanceText, decisions, residueOf, systemAt } from "./systems.js";

const PER_BLOCK = 10;

function letterOf({ letter, name }, at) {
  const system = systemAt(at);
  const title = system ? `${name}: ${chanceText(system, at)}` : name;
  const properties = { title, ariaLabel: name, tabIndex: -1, onclick: () => goTo(at) };
  return element(`button.${certaintyOf(system, at)}`, properties, letter);
}

export function fillSequence(band) {
  let letters = [];
  watch(["info"], () => {
    const { residues, changes } = state.info;
    letters = residues.map(letterOf);
    for (const [at] of changes ?? []) letters[at].classList.add("changed");
    band.replaceChildren();
    for (let first = 0; first < letters.length; first += PER_BLOCK) {
      const number = element("small", {}, residues[first].code);
      band.append(element("span", {}, number, ...letters.slice(first, first + PER_BLOCK)));
    }
  });
  watch(["info", "status", "unsaved"], () => {
    const decided = new Set(decisions().map(({ decision }) => residueOf(decision)));
    letters.forEach((letter, at) => letter.classList.toggle("decided", decided.has(at)));
  });
  watch(["info", "residue"], () => {
    letters.forEach((letter, at) => (letter.ariaCurrent = at === state.residue));
    letters[state.residue].scrollIntoView({ block: "nearest" });
  });
}

export function legend() {
  const { sure, likely } = state.info;
  const kinds = {
    sure: `≥ ${sure}`,
    likely: `≥ ${likely}`,
    guess: "less",
    empty: "no amide",
    decided: "decided by you",
    changed: "changed by the last run",
  };
  return Object.entries(kinds).flatMap(([kind, text]) => [element(`i.${kind}`), text]);
}
