// What Find understands: words, ids, shifts and comparisons, of which all must hold.

import { shiftText } from "./axes.js";

const NUMBER = /^-?\d+([.,]\d*)?$/;
const COMPARISON = /^([a-z/.]+)(<=?|>=?|=)(.*)$/;
const COLUMNS = {
  p: "probability",
  prob: "probability",
  "prob.": "probability",
  "s/n": "snr",
  donor: "donor_label",
  flag: "flags",
};
const HOLDS = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "=": (a, b) => a === b,
};

const numberIn = (text) => parseFloat(text.replace(",", "."));

function comparing([, name, sign, wanted]) {
  const column = COLUMNS[name] ?? name;
  return ({ [column]: value }) => {
    if (typeof value !== "string") return value != null && HOLDS[sign](value, numberIn(wanted));
    const words = column === "flags" ? value.split(" ") : [value.toLowerCase()];
    return words.some((word) => HOLDS[sign](word, wanted));
  };
}

/** A shift matches as the table shows it, or once it is rounded to the digits that were typed. */
function hasShift(typed, columns) {
  const [text, wanted] = [typed.replace(",", "."), numberIn(typed)];
  const digits = text.split(".")[1]?.length;
  const shown = digits === undefined ? `${text}.` : text;
  const matches = (ppm, at) =>
    (digits && Math.abs(ppm - wanted) <= 0.5001 * 10 ** -digits) ||
    (Math.abs(ppm - wanted) <= 1 && shiftText(columns[at], ppm).startsWith(shown));
  return (peak) => peak.ppm.some(matches);
}

function testOf(term, columns) {
  if (COMPARISON.test(term)) return comparing(term.match(COMPARISON));
  const isNamed = ({ label, donor_label: donor = "", flags, kind = "" }) =>
    `${label} ${donor} ${flags} ${kind}`.toLowerCase().includes(term);
  if (!NUMBER.test(term)) return isNamed;
  const isAt = hasShift(term, columns);
  return (peak) => String(peak.id) === term || isNamed(peak) || isAt(peak);
}

/** `columns` are the axes of a peak's shifts. */
export function finder(query, columns) {
  const terms = query
    .toLowerCase()
    .replace(/\s*(<=?|>=?|=)\s*/g, "$1")
    .split(/\s+/)
    .filter(Boolean);
  const tests = terms.map((term) => testOf(term, columns));
  return (peak) => tests.every((test) => test(peak));
}
