// What a fit or a re-pick would do to the list, by name.

import { element } from "../controls.js";

const MOST_NAMED = 12;
const EFFECTS = [
  ["removed", "Removes", "p.warning"],
  ["moved", "Moves", "p"],
  ["added", "Adds", "p"],
  ["held", "Holds, as you decided,", "p.muted"],
];

function listing(names) {
  const isLabelled = (name) => !name.startsWith("peak ");
  const shown = [...names.filter(isLabelled), ...names.filter((name) => !isLabelled(name))];
  const more = shown.splice(MOST_NAMED).length;
  return shown.join(", ") + (more ? ` and ${more} more` : "");
}

export function consequences({ names, rejected }) {
  const lines = EFFECTS.filter(([key]) => names[key].length).map(([key, verb, kind]) =>
    element(kind, { title: names[key].join(", ") }, `${verb} ${listing(names[key])}.`),
  );
  if (rejected) lines.push(element("p.muted", {}, `Leaves out ${rejected} that you rejected.`));
  return lines.length ? lines : [element("p.muted", {}, "The same peaks stay, in their places.")];
}
