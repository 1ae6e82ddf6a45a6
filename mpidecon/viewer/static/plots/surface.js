// A few grids as a landscape that can be turned with the mouse.

import { clamp, nameOf } from "../axes.js";
import { MUTED, RULE, cleared, polyline, write } from "./canvas.js";
import { refined } from "./grid.js";

const CELLS = 40; // along a side
const RELIEF = 0.72; // the tallest value, in sides

function thinned(grid) {
  const factor = (size) => Math.max(1, Math.round(CELLS / (size - 1)));
  const fine = refined(grid, [0, grid.nx - 1, 0, grid.ny - 1], factor(grid.nx), factor(grid.ny));
  const indices = (size) => {
    const count = Math.min(size, CELLS + 9);
    return Array.from({ length: count }, (_, n) => Math.round((n * (size - 1)) / (count - 1)));
  };
  const columns = indices(fine.nx);
  return indices(fine.ny).map((j) => columns.map((i) => fine.values[j * fine.nx + i]));
}

export class Surface {
  #turn = -0.55;
  #tilt = 0.45;
  #scene = null;

  constructor(canvas) {
    this.canvas = canvas;
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      if (!event.buttons) return;
      this.#turn += event.movementX / 90;
      this.#tilt = clamp(this.#tilt + event.movementY / 120, 0, Math.PI / 2);
      this.#draw();
    };
  }

  /** `layers` are { grid, fill or wire, above }; only what is larger than `above` is drawn. */
  show(layers, [lowest, highest], axes) {
    const sheets = layers.map((layer) => ({ ...layer, rows: thinned(layer.grid) }));
    this.#scene = { sheets, lowest, highest, axes };
    this.#draw();
  }

  /** From u to the right and v to the front, both within ±0.5, to [x, y, nearness]. */
  #projection() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const { lowest, highest } = this.#scene;
    const [cosTurn, sinTurn] = [Math.cos(this.#turn), Math.sin(this.#turn)];
    const [cosTilt, sinTilt] = [Math.cos(this.#tilt), Math.sin(this.#tilt)];
    const tall = (height - 16) / (0.8 * RELIEF * cosTilt + 1.4 * sinTilt + 0.25 * (1 - sinTilt));
    const wide = Math.min(width / 1.5, 1.45 * tall);
    const middle = (lowest + highest) * 0.3;
    return (u, v, value) => {
      const [across, near] = [u * cosTurn + v * sinTurn, v * cosTurn - u * sinTurn];
      const up = (RELIEF * (value - middle)) / (highest - lowest);
      return [width / 2 + wide * across, height / 2 + tall * (near * sinTilt - up * cosTilt), near];
    };
  }

  #draw() {
    if (!this.#scene) return;
    const [context, project, faces] = [cleared(this.canvas), this.#projection(), []];
    const { sheets, axes, lowest, highest } = this.#scene;
    const floor = [
      [-1, -1],
      [1, -1],
      [1, 1],
      [-1, 1],
      [-1, -1],
    ].map(([u, v]) => project(u / 2, v / 2, 0));
    polyline(context, floor, RULE);
    for (const sheet of sheets) {
      const { rows, above = -1 } = sheet;
      const [ny, nx] = [rows.length, rows[0].length];
      const points = rows.map((row, j) =>
        row.map((value, i) => project(i / (nx - 1) - 0.5, 0.5 - j / (ny - 1), value)),
      );
      for (let j = 0; j < ny - 1; j += 1) {
        for (let i = 0; i < nx - 1; i += 1) {
          const value = (rows[j][i] + rows[j + 1][i + 1]) / 2;
          if (Math.abs(value) <= above) continue;
          const corners = [points[j][i], points[j][i + 1], points[j + 1][i + 1], points[j + 1][i]];
          const slope = ((rows[j][i + 1] - rows[j][i]) * nx) / (highest - lowest);
          const nearness =
            (corners[0][2] + corners[2][2]) / 2 +
            (sheet.wire ? 1.5 / nx : (0.1 * value) / (highest - lowest) / nx);
          faces.push({
            sheet,
            corners,
            nearness,
            slope,
            i,
            j,
            size: value / Math.max(highest, -lowest),
          });
        }
      }
    }
    faces.sort((a, b) => a.nearness - b.nearness).forEach((face) => paint(context, face));
    const front = (u, v) => [project(u, v, 0), project(-u, -v, 0)].sort((a, b) => b[2] - a[2])[0];
    write(context, nameOf(axes[0]), ...front(0, 0.6).slice(0, 2), MUTED);
    write(context, nameOf(axes[1]), ...front(0.6, 0).slice(0, 2), MUTED);
  }
}

function paint(context, { sheet, corners, slope, size, i, j }) {
  if (sheet.wire) {
    if (j % 2 === 0) polyline(context, corners.slice(0, 2), sheet.wire, 0.7);
    if (i % 2 === 0) polyline(context, [corners[0], corners[3]], sheet.wire, 0.7);
    return;
  }
  const depth = clamp(0.1 + 0.8 * Math.sqrt(Math.abs(size)) - 0.14 * Math.tanh(slope / 3), 0, 1);
  const colour = sheet.fill ?? (size < -0.02 ? "#e0532f" : "#1d6be0");
  const channels = [1, 3, 5].map(
    (at) => 255 - depth * (255 - parseInt(colour.slice(at, at + 2), 16)),
  );
  context.fillStyle = `rgb(${channels.join(" ")})`;
  polyline(context, [...corners, corners[0]], context.fillStyle, 0.6);
  context.fill();
}
