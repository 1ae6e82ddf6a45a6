// The strips of consecutive residues, with the carbons that link them.

import { clamp, scaleOf, ticksOf } from "../axes.js";
import { element } from "../controls.js";
import { INK, MUTED, RULE, SHADES, clipped, polyline, write } from "../plots/canvas.js";
import { state } from "../state.js";
import { goTo } from "./choosing.js";
import { appearing, drawName, drawPlane, drawRing, planeOf } from "./planes.js";
import {
  amideText,
  certaintyOf,
  chanceText,
  decisionOn,
  isProline,
  linksOf,
  nameAt,
  shownAt,
} from "./systems.js";

const [PROTON, CARBON] = [0, 2];
const MARGINS = { left: 46, right: 4, top: 44, bottom: 20 };
const LEAST_WIDTH = { strip: 62, residue: 100 }; // pixels
const GAP = 8; // pixels between residues
const LINKED = "#0a9b4b";
const BROKEN = "#d6249f";
const VERDICTS = { pin: "pinned", forbid: "forbidden" };
const SELECTED = "#fff8e6";

/** Those that show the same carbons. A sequential one comes first, beside the residue before. */
export function stripSets() {
  const strips = state.info.experiments.filter(({ atoms }) => atoms.length);
  const sets = Map.groupBy(strips, ({ atoms }) => atoms.join(", "));
  for (const set of sets.values()) set.sort((a, b) => a.showsOwn - b.showsOwn);
  const merit = ([name, set]) => 10 * set.at(-1).showsOwn + name.length;
  return new Map([...sets].sort((a, b) => merit(b) - merit(a)));
}

export class Strips {
  constructor(experiments) {
    this.experiments = experiments;
    this.atoms = experiments[0].atoms;
    const shifts = state.info.systems
      .flatMap(({ ppm }) => this.atoms.flatMap((atom) => [ppm[atom], ppm[`${atom}_previous`]]))
      .filter(Number.isFinite)
      .flatMap((ppm) => experiments.map((experiment) => appearing(experiment, ppm)));
    const [low, high] = [Math.min(...shifts) - 1, Math.max(...shifts) + 1];
    [this.span, this.middle] = [1.06 * (high - low), (low + high) / 2];
  }

  /** Gives the headings, which lie over the canvas. */
  draw(context, width, height) {
    const [span, middle] = [this.span / state.zoom, this.middle + state.pan[1]];
    const [top, bottom] = [MARGINS.top, height - MARGINS.bottom];
    this.y = scaleOf(CARBON, [middle - span / 2, middle + span / 2], bottom, top);
    const box = { left: MARGINS.left, right: width - MARGINS.right, top, bottom };
    this.columns = this.#columnsIn(box);
    this.#drawAxis(context, box);
    for (const column of this.columns) this.#drawResidue(context, column, box);
    clipped(context, box, () => {
      this.columns.slice(1).forEach((next, at) => this.#drawLinks(context, this.columns[at], next));
    });
    return this.columns.map(heading);
  }

  click(x) {
    const column = this.columns.find(({ left, right }) => left <= x && x <= right);
    if (column && column.at !== state.residue) goTo(column.at);
  }

  #columnsIn({ left, right }) {
    const { length } = state.info.residues;
    const least = Math.max(LEAST_WIDTH.residue, LEAST_WIDTH.strip * this.experiments.length) + GAP;
    const count = clamp(Math.floor((right - left) / least), 1, length);
    const first = clamp(state.residue - Math.floor(count / 2), 0, length - count);
    const pitch = (right - left + GAP) / count;
    const width = (pitch - GAP) / this.experiments.length;
    return Array.from({ length: count }, (_, n) => {
      const [at, start] = [first + n, left + n * pitch];
      const centres = this.experiments.map((_, strip) => start + (strip + 0.5) * width);
      return { at, system: shownAt(at), left: start, right: start + pitch - GAP, centres, width };
    });
  }

  #drawAxis(context, { left, top, bottom }) {
    for (const { at, text } of ticksOf(this.y, 32))
      write(context, text, left - 5, at, MUTED, "right");
    context.save();
    context.translate(8, (top + bottom) / 2);
    context.rotate(-Math.PI / 2);
    write(context, "13C (ppm)", 0, 0, INK);
    context.restore();
  }

  #drawResidue(context, { at, system, centres, width }, { top, bottom }) {
    this.experiments.forEach((experiment, strip) => {
      const [left, right] = [centres[strip] - width / 2, centres[strip] + width / 2];
      context.fillStyle = at === state.residue ? SELECTED : "#fff";
      context.fillRect(left, top, width, bottom - top);
      Object.assign(context, { strokeStyle: RULE, lineWidth: 1 });
      context.strokeRect(left, top, width, bottom - top);
      if (!system) return;
      clipped(context, { left, right, top, bottom: bottom + MARGINS.bottom }, () =>
        write(context, experiment.name, centres[strip], bottom + 10),
      );
      const { H } = system.ppm;
      const x = scaleOf(PROTON, [H - experiment.reach, H + experiment.reach], left, right);
      clipped(context, { left, right, top, bottom }, () => {
        drawPlane(context, planeOf(experiment, system.ppm), { x, y: this.y }, SHADES.data);
        this.#drawCarbons(context, experiment, system, centres[strip], right);
      });
    });
  }

  /** Each is named once: the residue's own where they show, and the others in the first strip. */
  #drawCarbons(context, experiment, { ppm }, centre, right) {
    const name = (text, shift, colour, below) => {
      if (shift === undefined) return;
      const y = this.y.pixel(appearing(experiment, shift));
      drawRing(context, centre, y, 1.5, colour);
      drawName(context, text, right - 2, y + below, colour, "right");
    };
    for (const atom of this.atoms) {
      if (experiment.showsOwn) name(atom, ppm[atom], INK, -13);
      if (experiment === this.experiments[0]) name(`${atom}−1`, ppm[`${atom}_previous`], MUTED, 15);
    }
  }

  #drawLinks(context, column, next) {
    for (const { own, previous, agrees } of linksOf(column.system, next.system, this.atoms)) {
      const ends = [
        [column.centres.at(-1), this.y.pixel(appearing(this.experiments.at(-1), own))],
        [next.centres[0], this.y.pixel(appearing(this.experiments[0], previous))],
      ];
      polyline(context, ends, agrees ? LINKED : BROKEN, 1.6, agrees ? [] : [4, 3]);
    }
  }
}

function heading({ at, system, left, right }) {
  const isTried = system && system.residue !== at;
  const chance = system && (VERDICTS[decisionOn(system, at)?.verdict] ?? chanceText(system, at));
  const lack = isProline(at) ? "proline" : "no amide";
  const made = element(
    `button.heading.${isTried ? "tried" : certaintyOf(system, at)}`,
    { ariaCurrent: at === state.residue, tabIndex: -1, onclick: () => goTo(at) },
    element("b", {}, [nameAt(at), chance].filter(Boolean).join("  ")),
    element("small", {}, system ? (isTried ? "trying " : "") + amideText(system.ppm) : lack),
  );
  Object.assign(made.style, { left: `${left}px`, width: `${right - left}px` });
  return made;
}
