// The surroundings of the selected amide: in the HSQC if there is one, and else among the others.

import { INK, MARKS, MUTED, SHADES, clipped, polyline } from "../plots/canvas.js";
import { drawFrame, frameOf } from "../plots/frame.js";
import { state } from "../state.js";
import { goTo } from "./choosing.js";
import { appearing, drawName, drawPlane, drawRing, planeOf } from "./planes.js";
import { chanceText, nameAt, shownAt, systemAt } from "./systems.js";

const MARGINS = { left: 56, right: 6, top: 6, bottom: 36 };
const SPAN = [1.0, 7.0]; // ppm of H and N
const USUAL = { H: 8.2, N: 120 };
const UNSURE = "#92400e";
const NEAR = 14; // pixels from a click

/** The known H and N of a residue, moved by as much as those of the others are on the whole. */
function expectedAt(at) {
  const { residues, systems } = state.info;
  const expected = (atom) => {
    const moves = systems
      .map(({ residue, ppm }) => ppm[atom] - residues[residue]?.known[atom])
      .filter(Number.isFinite)
      .sort((a, b) => a - b);
    return residues[at].known[atom] + (moves[Math.floor(moves.length / 2)] ?? 0);
  };
  const [H, N] = ["H", "N"].map(expected);
  return H && N ? { H, N } : null;
}

export class Amides {
  experiment = state.info.experiments.find(({ atoms }) => !atoms.length);

  draw(context) {
    const [shown, expected] = [shownAt(state.residue), expectedAt(state.residue)];
    // A system that is tried does not move the view, unless it is far away.
    const own = systemAt(state.residue);
    const home = own?.ppm ?? expected ?? USUAL;
    const isFar = (ppm) =>
      Math.abs(ppm.H - home.H) > SPAN[0] / 2 || Math.abs(ppm.N - home.N) > SPAN[1] / 2;
    const middle = this.#shiftsOf(shown && isFar(shown.ppm) ? shown.ppm : home);
    const rangeOf = (axis) =>
      [-0.5, 0.5].map((side) => middle[axis] + state.pan[axis] + (side * SPAN[axis]) / state.zoom);
    const frame = frameOf(context.canvas, MARGINS, 0, 1, rangeOf);
    Object.assign(this, { x: frame.x, y: frame.y });
    drawFrame(context, frame);
    clipped(context, frame, () => {
      if (this.experiment) drawPlane(context, planeOf(this.experiment, home), frame, SHADES.behind);
      for (const system of state.info.systems) this.#drawSystem(context, system, system === shown);
      if (expected) this.#drawKnown(context, expected, shown);
    });
    return [];
  }

  /** Tries the system there on the selected residue. With Shift, goes to its own. */
  click(x, y, { shiftKey }) {
    const distance = ({ ppm }) => Math.hypot(...this.#pixelsOf(ppm).map((at, n) => at - [x, y][n]));
    const [nearest] = state.info.systems.toSorted((a, b) => distance(a) - distance(b));
    if (nearest && distance(nearest) < NEAR)
      goTo((shiftKey ? nearest.residue : null) ?? state.residue, nearest);
  }

  #shiftsOf = ({ H, N }) => [H, appearing(this.experiment, N)];

  #pixelsOf(ppm) {
    const [H, N] = this.#shiftsOf(ppm);
    return [this.x.pixel(H), this.y.pixel(N)];
  }

  #drawSystem(context, system, isShown) {
    const [x, y] = this.#pixelsOf(system.ppm);
    const { residue, isSideChain } = system;
    const isSure = system.places[residue] >= state.info.sure;
    const colour = isSure ? INK : isSideChain ? MUTED : UNSURE;
    const chance = isSure ? "" : ` ${chanceText(system, residue)}`;
    const name = residue !== null ? nameAt(residue) + chance : isSideChain ? "side chain" : "?";
    drawRing(context, x, y, isShown ? 13 : 3, isShown ? MARKS.proposed : colour);
    drawName(context, name, x + 12, y - 14, colour, "left");
  }

  #drawKnown(context, known, shown) {
    const [x, y] = this.#pixelsOf(known);
    drawRing(context, x, y, 6, MARKS.manual, [3, 2]);
    if (shown) polyline(context, [[x, y], this.#pixelsOf(shown.ppm)], MARKS.manual, 1.3);
    drawName(context, `known ${nameAt(state.residue)}`, x, y + 22, MARKS.manual, "center");
  }
}
