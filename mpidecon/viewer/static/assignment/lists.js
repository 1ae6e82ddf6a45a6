// What concerns the whole assignment: changes, decisions, and the spin systems without a place.

import { button, element, table } from "../controls.js";
import { state } from "../state.js";
import { goTo } from "./choosing.js";
import { link, linksText, longSection, section } from "./places.js";
import { takeBack } from "./saving.js";
import {
  amideText,
  decisionText,
  decisions,
  fitAt,
  nameAt,
  residueOf,
  systemOf,
} from "./systems.js";

export function changeSections() {
  const { changes } = state.info;
  if (!changes) return [];
  const lines = changes.map(([at, text]) =>
    element(
      "p",
      {},
      link(nameAt(at), () => goTo(at)),
      ` ${text}`,
    ),
  );
  const all = lines.length ? lines : ["No residue has changed."];
  return [longSection("Changed by the last run", lines.length, ...all)];
}

function fateOf({ isUnsaved, objection }) {
  if (isUnsaved) return element("small.wrong", {}, "not saved yet");
  if (objection) return element("small.wrong", {}, `not applied, since ${objection}`);
  return element("small.muted", {}, objection === null ? "waits for a run" : "applied");
}

export function decisionSections() {
  const lines = decisions().map((one) => {
    const at = residueOf(one.decision);
    const show = () => at >= 0 && goTo(at, systemOf(one.systems[0]));
    return element(
      "div.decision",
      {},
      element("span.grow", {}, link(decisionText(one.decision), show), " ", fateOf(one)),
      button("Take back", () => takeBack(one.decision)),
    );
  });
  return lines.length ? [section("Your decisions", ...lines.reverse())] : [];
}

/** Those that suit the selected residue's neighbours come first. */
export function unplacedSections() {
  const at = state.residue;
  const unplaced = state.info.systems
    .filter(({ residue }) => residue === null)
    .sort((a, b) => fitAt(b, at) - fitAt(a, at));
  const listed = (title, systems) => {
    const rows = systems.map((system) => [
      link(amideText(system.ppm), () => goTo(at, system), `Try it on ${nameAt(at)}`),
      ...["CA", "CB", "CA_previous", "CB_previous"].map((atom) => system.ppm[atom]?.toFixed(1)),
      linksText(system, at),
    ]);
    const made = table(["H/N", "CA", "CB", "CA−1", "CB−1", "Links"], rows);
    return rows.length ? [longSection(title, rows.length, made)] : [];
  };
  return [
    ...listed(
      "Without a place",
      unplaced.filter(({ isSideChain }) => !isSideChain),
    ),
    ...listed(
      "Taken for side chains",
      unplaced.filter(({ isSideChain }) => isSideChain),
    ),
  ];
}
