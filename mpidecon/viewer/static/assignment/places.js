// The selected residue: its spin system, that system's rivals, and its other places.

import { button, element, table } from "../controls.js";
import { toast } from "../notices.js";
import { state } from "../state.js";
import { goTo, residueNamed } from "./choosing.js";
import { toggleDecision } from "./saving.js";
import {
  ATOMS,
  amideText,
  chanceText,
  decisionOn,
  decisions,
  fitAt,
  isProline,
  linksAt,
  nameAt,
  residueOf,
  shownAt,
} from "./systems.js";

const MOST_ROWS = 6;
const WELL_LINKED = 2; // carbons
const LINKS = "Carbons that agree with the residue before, and with the one after";

export const section = (title, ...children) =>
  element("section", { ariaLabel: title }, element("h2", {}, title), ...children);

/** For a list that may be too long to show whole. */
export function longSection(title, count, ...children) {
  const made = section(title, element("div.scrolling", {}, ...children));
  made.firstChild.append(element("span.muted", {}, ` (${count})`));
  return made;
}

export const link = (text, onclick, title = "") => button(text, onclick, title, "link");

export function linksText(system, at) {
  const count = (links) => `${links.filter(({ agrees }) => agrees).length}/${links.length}`;
  const sides = linksAt(system, at).map((links) => (links.length ? count(links) : "–"));
  return element("span", { title: LINKS }, sides.join(" · "));
}

function verdicts(system, at) {
  const made = decisionOn(system, at)?.verdict;
  const choice = (verdict, text, title) => {
    const control = button(text, () => toggleDecision(verdict, system, at), title, verdict);
    return Object.assign(control, { ariaPressed: made === verdict });
  };
  return element(
    "span.segments",
    {},
    choice("pin", "Pin", "It is here. Press again to take that back"),
    choice("forbid", "Forbid", "It is not here. Press again to take that back"),
  );
}

/** The likeliest, and all that are placed, tried or decided on. */
function shortlist(pairs) {
  const pairsOf = ({ systems, decision }) => systems.map((id) => `${id} ${residueOf(decision)}`);
  const decided = new Set(decisions().flatMap(pairsOf));
  const isWanted = ([system, at]) =>
    decided.has(`${system.id} ${at}`) ||
    system.residue === at ||
    (at === state.residue && system.id === state.tried);
  const merit = ([system, at]) => (system.places[at] ?? 0) + 1e-6 * fitAt(system, at);
  const isRival = ([system, at]) =>
    at in system.places || (!isProline(at) && fitAt(system, at) >= WELL_LINKED);
  return pairs
    .filter((pair) => isWanted(pair) || isRival(pair))
    .sort((a, b) => merit(b) - merit(a))
    .filter((pair, rank) => rank < MOST_ROWS || isWanted(pair));
}

function candidates(at) {
  const pairs = shortlist(state.info.systems.map((system) => [system, at]));
  const rows = pairs.map(([system]) => [
    link(amideText(system.ppm), () => goTo(at, system), "Show it here"),
    chanceText(system, at),
    linksText(system, at),
    system.residue === at ? "here" : system.residue === null ? "" : nameAt(system.residue),
    verdicts(system, at),
  ]);
  const made = table(["H/N", "p", "Links", "Now", ""], rows);
  pairs.forEach(([system], row) => (made.rows[row + 1].ariaCurrent = system === shownAt(at)));
  const lack = isProline(at) ? "A proline has no amide." : "None fits. Try one without a place.";
  return section(
    `Spin systems for ${nameAt(at)}`,
    rows.length ? made : element("p.muted", {}, lack),
  );
}

function shifts({ ppm }, { known }) {
  const row = (title, values, side = "") => [
    title,
    ...["H", "N", ...ATOMS].map((atom) => values[atom + side]?.toFixed(atom === "H" ? 3 : 2)),
  ];
  const rows = [row("own", ppm), row("i − 1", ppm, "_previous"), row("known", known)];
  return table(
    ["", "H", "N", ...ATOMS],
    rows.filter(([, ...cells]) => cells.some(Boolean)),
  );
}

function otherPlaces(system, here) {
  const others = state.info.residues.map((_, at) => [system, at]).filter(([, at]) => at !== here);
  const rows = shortlist(others).map(([, at]) => [
    link(nameAt(at), () => goTo(at, system), "Show it there"),
    chanceText(system, at),
    linksText(system, at),
    system.residue === at ? "there" : "",
    verdicts(system, at),
  ]);
  const elsewhere = element("input", { type: "text", placeholder: "residue", size: 7 });
  elsewhere.onkeydown = ({ key }) => {
    if (key !== "Enter") return;
    if (residueNamed(elsewhere.value) >= 0) goTo(residueNamed(elsewhere.value), system);
    else toast(`There is no residue “${elsewhere.value}”`, "error");
  };
  return [
    rows.length > 0 && table(["Other place", "p", "Links", "Now", ""], rows),
    element("label", {}, rows.length ? "Try it on" : "No other place fits. Try it on", elsewhere),
  ];
}

export function residueSections() {
  const [at, system] = [state.residue, shownAt(state.residue)];
  if (!system) return [candidates(at)];
  const title = `Spin system #${system.id}, ${amideText(system.ppm)}`;
  return [
    candidates(at),
    section(title, shifts(system, state.info.residues[at]), ...otherPlaces(system, at)),
  ];
}
