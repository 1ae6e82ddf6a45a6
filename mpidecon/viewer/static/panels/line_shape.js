// One axis's line over the most isolated peaks: as measured, or a pseudo-Voigt to adjust.

import { nameOf } from "../axes.js";
import { checkbox, element, slider } from "../controls.js";
import { INK, MUTED, RULE, cleared, polyline, write } from "../plots/canvas.js";
import { state } from "../state.js";

const WIDEST = 3; // times the measured width

export class LineShape {
  profiles = null;
  isGiven = false;

  constructor(axis, onChange) {
    const { fwhm, hz, size } = state.info.axes[axis];
    Object.assign(this, { axis, line: { gaussian: fwhm, lorentzian: fwhm, fraction: 0.2 } });
    const changed = () => {
      this.draw();
      onChange();
    };
    const control = (key, name, range, describe) => {
      const made = slider(name, range, describe, (value) => changed((this.line[key] = value)));
      made.show(this.line[key]);
      return made;
    };
    const widths = [Math.max(0.6, fwhm / WIDEST), Math.min(0.49 * size, WIDEST * fwhm), "any"];
    const inHz = (points) => `${(points * hz).toFixed(1)} Hz`;
    const sliders = element(
      "div.stack",
      { hidden: true },
      control("gaussian", "Gaussian", widths, inHz),
      control("lorentzian", "Lorentzian", widths, inHz),
      control("fraction", "Its share", [0, 1, 0.01], (share) => share.toFixed(2)),
    );
    const given = checkbox(`Adjust the ${nameOf(axis)} line`, (isGiven) => {
      [this.isGiven, sliders.hidden] = [isGiven, !isGiven];
      changed();
    });
    this.canvas = element("canvas.profile");
    const measured = element("span.muted", {}, `measured ${inHz(fwhm)}`);
    this.element = element(
      "div.card",
      {},
      element("div.line", {}, element("span.grow", {}, given), measured),
      this.canvas,
      sliders,
    );
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  /** As for --voigt: two widths in ppm and the Lorentzian fraction; zeros for the measured line. */
  get voigt() {
    const { gaussian, lorentzian, fraction } = this.line;
    const ppm = Math.abs(state.info.axes[this.axis].step);
    return [gaussian * ppm, lorentzian * ppm, fraction].map((value) =>
      this.isGiven ? Number(value.toPrecision(3)) : 0,
    );
  }

  #valueAt(offset) {
    const { gaussian, lorentzian, fraction } = this.line;
    return (
      (1 - fraction) * 16 ** -((offset / gaussian) ** 2) +
      fraction / (1 + 4 * (offset / lorentzian) ** 2)
    );
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!this.profiles || !width) return;
    const context = cleared(this.canvas);
    const [offsets, measured] = this.profiles.line;
    const reach = offsets.at(-1);
    const pixels = (along, values) =>
      along.map((at, n) => [
        (width / 2) * (1 + at / reach),
        height - 22 - values[n] * (height - 32),
      ]);
    polyline(context, pixels([-reach, reach], [0, 0]), RULE);
    for (const example of this.profiles.peaks) polyline(context, pixels(...example), "#4a8af066");
    polyline(
      context,
      pixels(offsets, measured),
      this.isGiven ? MUTED : INK,
      this.isGiven ? 1 : 1.7,
      this.isGiven ? [3, 3] : [],
    );
    if (this.isGiven)
      polyline(
        context,
        pixels(
          offsets,
          offsets.map((at) => this.#valueAt(at)),
        ),
        "#d6249f",
        1.8,
      );
    write(
      context,
      `${this.profiles.peaks.length} peaks, ±${(reach * state.info.axes[this.axis].hz).toFixed(0)} Hz`,
      9,
      10,
      MUTED,
      "left",
    );
  }
}
