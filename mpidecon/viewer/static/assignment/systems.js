// Spin systems, their places and the decisions on them. Residues are counted from 0.

import { state } from "../state.js";

export const ATOMS = ["C", "CA", "CB"];

export const systemOf = (id) => state.info.systems.find((system) => system.id === id);
export const systemAt = (at) => state.info.systems.find(({ residue }) => residue === at);
export const isProline = (at) => state.info.residues[at].type === "PRO";
export const nameAt = (at) => state.info.residues[at].name;
export const amideText = ({ H, N }) => `${H.toFixed(2)}/${N.toFixed(1)}`;

/** At the selected residue, another may be tried in place of its own. */
export const shownAt = (at) => (at === state.residue && systemOf(state.tried)) || systemAt(at);

export function chanceText(system, at) {
  const chance = system.places[at] ?? 0;
  return chance < 0.01 ? "<0.01" : chance.toFixed(2);
}

export function certaintyOf(system, at) {
  if (!system) return isProline(at) ? "proline" : "empty";
  const chance = system.places[at];
  return chance >= state.info.sure ? "sure" : chance >= state.info.likely ? "likely" : "guess";
}

/** The carbons that one system shows as its own, and the next as those before it. */
export function linksOf(first, second, atoms = ATOMS) {
  const links = atoms.map((atom) => {
    const [own, previous] = [first?.ppm[atom], second?.ppm[`${atom}_previous`]];
    return { own, previous, agrees: Math.abs(own - previous) < state.info.sameCarbon[atom] };
  });
  return links.filter(({ own, previous }) => own !== undefined && previous !== undefined);
}

/** Those that a system would have to its two neighbours, if it were at this residue. */
export const linksAt = (system, at) => [
  linksOf(systemAt(at - 1), system),
  linksOf(system, systemAt(at + 1)),
];

/** The links that agree, less those that do not. */
export const fitAt = (system, at) =>
  linksAt(system, at)
    .flat()
    .reduce((sum, { agrees }) => sum + (agrees ? 1 : -1), 0);

export const residueOf = ({ residue, residue_name }) =>
  state.info.residues.findIndex(({ code, type }) => code === residue && type === residue_name);

export function decisionText(decision) {
  const place = state.info.residues[residueOf(decision)]?.name ?? decision.residue;
  return `${decision.verdict} ${amideText(decision.ppm)} on ${place}`;
}

/** As the user has left them, whether or not the server has heard of it. */
export function decisions() {
  let made = state.status.decisions;
  for (const { action, fields } of state.unsaved) {
    const isReplaced = ({ decision, systems }) =>
      JSON.stringify(decision) === JSON.stringify(fields.decision) ||
      (decision.residue === fields.decision.residue && systems.includes(fields.systems[0]));
    made = made.filter((one) => !isReplaced(one));
    if (action === "decide") made.push({ ...fields, objection: null, isUnsaved: true });
  }
  return made;
}

export const decisionsAt = (at) => decisions().filter(({ decision }) => residueOf(decision) === at);
export const decisionOn = (system, at) =>
  decisionsAt(at).find(({ systems }) => systems.includes(system.id))?.decision;
export const isPinned = (at) => decisionsAt(at).some(({ decision }) => decision.verdict === "pin");
