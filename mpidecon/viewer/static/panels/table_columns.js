// The table's columns, laid on as many lines as its width calls for, so that none is out of sight.

import { nameOf, shiftText, sizeText } from "../axes.js";
import { element } from "../controls.js";
import { state } from "../state.js";

const PADDING = 9; // pixels
const WIDEST = 120;
const SYMBOLS = { main: "×", side_chain: "□", minor: "△" };

const ruler = element("canvas").getContext("2d");

function widthOf(text, weight = "") {
  ruler.font = `${weight} 12px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

const overlapLast = (flags) => flags.replace(/^overlapped (.*)/, "$1 overlapped");

/** As wide as its title, its widest cell and a `sample` of what an edit may bring. */
function column(kind, title, value, text, sample = "") {
  const shown = (peak) => (value(peak) == null ? "" : text(value(peak)));
  const cells = kind === "flags" ? [] : state.peaks.map((peak) => shown(peak).replace(/\d/g, "0"));
  const widths = [...new Set([sample, ...cells])].map((cell) => widthOf(cell));
  const width = Math.max(widthOf(title, "bold"), ...widths);
  return { kind, title, value, shown, width: Math.min(WIDEST, Math.ceil(width) + PADDING) };
}

export function columnsOf() {
  const has = (name) => name in (state.peaks[0] ?? {});
  const words = (title, name, sample) => column(name, title, (peak) => peak[name], String, sample);
  const number = (title, ...rest) => column("number", title, ...rest);
  const shift = (axis, at) =>
    number(
      nameOf(axis),
      ({ ppm }) => ppm[at],
      (ppm) => shiftText(axis, ppm),
    );
  return [
    number("id", ({ id }) => (id > 0 ? id : null), String, `${2 * state.peaks.length}.`),
    words("label", "label", "G12N-H"),
    has("donor_label") && words("donor", "donor_label", "G123N-H"),
    ...state.info.columns.map(shift),
    number(
      "S/N",
      ({ snr }) => snr,
      (snr) => snr.toFixed(snr < 9.95 ? 1 : 0),
    ),
    number(
      "p",
      ({ probability }) => probability,
      (value) => value.toFixed(2),
      "0.00",
    ),
    number("height", ({ height }) => height, sizeText),
    has("rate") && number("rate", ({ rate }) => rate, sizeText),
    has("ratio") && number("ratio", ({ ratio }) => ratio, sizeText),
    column(
      "kind",
      "△",
      ({ kind }) => kind,
      (kind) => SYMBOLS[kind] ?? "?",
    ),
    column("flags", "flags", ({ flags }) => flags, overlapLast, "ambiguous"),
  ].filter(Boolean);
}

export function linesFor(columns, width) {
  let [lines, used] = [1, 0];
  for (const column of columns) {
    if (used + column.width > width) [lines, used] = [lines + 1, 0];
    used += column.width;
  }
  return lines;
}
