// What Find understands: words, ids, shifts and comparisons, of which all must hold.

import { shiftText } from "./axes.js";
import { state } from "./state.js";

const NUMBER = /^-?\d+([.,]\d*)?$/;
const COMPARISON = /^([\w/.]+)(<=?|>=?|=)(.*)$/;
const SPACED_SIGN = /\s+[<>=]+\s*|[<>]=?\s+/g; // after a bare "label=", a new term begins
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

/** A shift goes by its axis's label, or as ppm1, ppm2 and so on. */
function getterOf(name) {
  const { axes, columns } = state.info;
  const at = columns.findIndex((axis, n) =>
    [axes[axis].label.toLowerCase(), `ppm${n + 1}`].includes(name),
  );
  return at < 0 ? (peak) => peak[COLUMNS[name] ?? name] : ({ ppm }) => ppm[at];
}

function comparing([, name, sign, wanted]) {
  const valueOf = getterOf(name);
  return (peak) => {
    const value = valueOf(peak);
    if (typeof value !== "string") return value != null && HOLDS[sign](value, numberIn(wanted));
    const words = value.toLowerCase().split(" ");
    return words.some((word) => HOLDS[sign](word, wanted));
  };
}

/** A shift matches as the table shows it, or once it is rounded to the digits that were typed. */
function hasShift(typed) {
  const [text, wanted] = [typed.replace(",", "."), numberIn(typed)];
  const digits = text.split(".")[1]?.length;
  const shown = digits === undefined ? `${text}.` : text;
  const matches = (ppm, at) =>
    (digits && Math.abs(ppm - wanted) <= 0.5001 * 10 ** -digits) ||
    (Math.abs(ppm - wanted) <= 1 && shiftText(state.info.columns[at], ppm).startsWith(shown));
  return (peak) => peak.ppm.some(matches);
}

function testOf(term) {
  if (COMPARISON.test(term)) return comparing(term.match(COMPARISON));
  const isNamed = ({ label, donor_label: donor = "", flags, kind = "" }) =>
    `${label} ${donor} ${flags} ${kind}`.toLowerCase().includes(term);
  if (!NUMBER.test(term)) return isNamed;
  const isAt = hasShift(term);
  return (peak) => String(peak.id) === term || isNamed(peak) || isAt(peak);
}

export function finder(query) {
  const terms = query
    .toLowerCase()
    .replace(SPACED_SIGN, (sign) => sign.trim())
    .split(/\s+/)
    .filter(Boolean);
  const tests = terms.map(testOf);
  return (peak) => tests.every((test) => test(peak));
}
