// The table's columns, laid on as many lines as its width calls for, so that none is out of sight.

import { nameOf, shiftText, sizeText } from "../axes.js";
import { element } from "../controls.js";
import { state } from "../state.js";

const PADDING = 9; // pixels
const WIDEST = 120;
const SYMBOLS = { main: "×", side_chain: "□", minor: "△" };

const longer = (one, other) => (other.length > one.length ? other : one);

function widthOf(text, weight = "") {
  const font = `${weight} 12px ${getComputedStyle(document.body).fontFamily}`;
  return Object.assign(element("canvas").getContext("2d"), { font }).measureText(text).width;
}

/** As wide as its title, its longest cell and a `sample` of what an edit may bring. */
function column(kind, title, value, text, sample = "") {
  const shown = (peak) => (value(peak) == null ? "" : text(value(peak)));
  const longest = kind === "flags" ? sample : state.peaks.map(shown).reduce(longer, sample);
  const width = Math.max(widthOf(title, "bold"), widthOf(longest.replace(/\d/g, "0")));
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
    words("label", "label", "G123N-H"),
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
    words("flags", "flags", "overlapped"),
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
