// Values on a plane: values[j * nx + i] lies at point (x0 + i dx, y0 + j dy). In 1D, ny is 1.

import { clamp } from "../axes.js";

/** The plane through `at` of a row-major array; `at` gives an index for every other axis. */
export function planeOf(values, shape, x, y, at) {
  const strides = shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1));
  const first = at.reduce(
    (sum, index, axis) => (axis === x || axis === y ? sum : sum + index * strides[axis]),
    0,
  );
  const [nx, ny] = [shape[x], shape[y] ?? 1];
  const plane = new Float32Array(nx * ny);
  for (let j = 0; j < ny; j += 1) {
    const row = first + j * (strides[y] ?? 0);
    for (let i = 0; i < nx; i += 1) plane[j * nx + i] = values[row + i * strides[x]];
  }
  return { values: plane, nx, ny };
}

export const columnAt = (grid, point) =>
  clamp(Math.round((point - grid.x0) / grid.dx), 0, grid.nx - 1);
export const rowAt = (grid, point) =>
  clamp(Math.round((point - grid.y0) / grid.dy) || 0, 0, grid.ny - 1);
export const valueAt = (grid, x, y) => grid.values[rowAt(grid, y) * grid.nx + columnAt(grid, x)];
export const largestOf = (values) =>
  values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** [point, value] along x at a y, or along y at an x, for the points that a scale shows. */
export function traceOf(grid, side, { low, high }, at) {
  const [indexAt, first, step] =
    side === "x" ? [columnAt, grid.x0, grid.dx] : [rowAt, grid.y0, grid.dy];
  const trace = [];
  for (let n = indexAt(grid, low - step); n <= indexAt(grid, high + step); n += 1) {
    const point = first + n * step;
    trace.push([point, side === "x" ? valueAt(grid, point, at) : valueAt(grid, at, point)]);
  }
  return trace;
}

/** Columns i0 to i1 and rows j0 to j1, made finer by cubic interpolation. */
export function refined(grid, [i0, i1, j0, j1], xFactor, yFactor) {
  const [nx, ny, rows] = [(i1 - i0) * xFactor + 1, (j1 - j0) * yFactor + 1, j1 - j0 + 1];
  const [wide, values] = [new Float32Array(nx * rows), new Float32Array(nx * ny)];
  for (let j = 0; j < rows; j += 1) {
    interpolate(grid.values, (j0 + j) * grid.nx + i0, 1, i1 - i0, xFactor, wide, j * nx);
  }
  for (let i = 0; i < nx; i += 1) interpolate(wide, i, nx, j1 - j0, yFactor, values, i);
  const [x0, y0] = [grid.x0 + i0 * grid.dx, grid.y0 + j0 * grid.dy];
  return { values, nx, ny, x0, y0, dx: grid.dx / xFactor, dy: grid.dy / yFactor };
}

/** Catmull and Rom's spline, which passes through the values. */
function interpolate(source, from, stride, cells, factor, target, to) {
  for (let cell = 0; cell < cells; cell += 1) {
    const at = from + cell * stride;
    const b = source[at];
    const c = source[at + stride];
    const a = cell > 0 ? source[at - stride] : 2 * b - c;
    const d = cell < cells - 1 ? source[at + 2 * stride] : 2 * c - b;
    for (let part = 0; part < factor; part += 1) {
      const t = part / factor;
      const curve = c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a));
      target[to + (cell * factor + part) * stride] = b + 0.5 * t * curve;
    }
  }
  target[to + cells * factor * stride] = source[from + cells * stride];
}
