// The sortable table. Only the rows in view exist, so a long list costs nothing.

import { nameOf, shiftText, sizeText } from "../axes.js";
import { button, element, menu } from "../controls.js";
import { hasFlag } from "../list.js";
import { goTo } from "../navigation.js";
import { isWorrying, openCandidates, review } from "../review.js";
import { state, watch } from "../state.js";

const ROW_PIXELS = 24;
const LETTER_PIXELS = 7.6;
const FILTERS = {
  All: () => state.peaks,
  Flagged: () => state.peaks.filter((peak) => isWorrying(peak) || hasFlag(peak, "overlapped")),
  Edited: () =>
    state.peaks.filter((peak) => hasFlag(peak, "manual") || hasFlag(peak, "relabelled")),
  Doubtful: openCandidates,
};
const natural = new Intl.Collator("en", { numeric: true });

/** Selects the next row, as the table is sorted and filtered. */
export let stepRow;

function columnsOf() {
  const has = (name) => name in (state.peaks[0] ?? {});
  const text = (title, name, width, kind = "") => ({
    title,
    width,
    kind,
    value: (peak) => peak[name],
    text: (value) => value,
  });
  const number = (title, value, width, text) => ({ title, width, kind: "number", value, text });
  const widest = (textOf) =>
    12 + LETTER_PIXELS * state.peaks.reduce((most, peak) => Math.max(most, textOf(peak).length), 5);
  const labelWidth = Math.min(130, widest(({ label }) => label) + 8);
  const shift = (axis, at) => {
    const width = widest(({ ppm }) => shiftText(axis, ppm[at])) - 3;
    return number(
      nameOf(axis),
      ({ ppm }) => ppm[at],
      width,
      (ppm) => shiftText(axis, ppm),
    );
  };
  return [
    number("id", (peak) => Math.abs(peak.id), state.peaks.length < 900 ? 37 : 50, String),
    text("label", "label", labelWidth),
    has("donor_label") && text("donor", "donor_label", labelWidth),
    ...state.info.columns.map(shift),
    number(
      "S/N",
      (peak) => peak.snr,
      widest(({ snr }) => String(Math.round(snr))) + 1,
      (snr) => snr.toFixed(snr < 9.95 ? 1 : 0),
    ),
    text("flags", "flags", 130, "flags"),
    number("height", (peak) => peak.height, 68, sizeText),
    has("rate") && number("rate", (peak) => peak.rate, 58, sizeText),
    text("kind", "kind", 84),
    number(
      "prob.",
      (peak) => peak.probability,
      54,
      (value) => value.toFixed(2),
    ),
    number(
      "conf.",
      (peak) => peak.confidence,
      54,
      (value) => value.toFixed(2),
    ),
    number("cluster", (peak) => peak.cluster, 66, String),
  ].filter(Boolean);
}

/** What is unknown goes last, whichever way is sorted. */
function sorted(peaks, { value }, direction) {
  const isKnown = (peak) => (value(peak) ?? "") !== "";
  const compare = (a, b) => (typeof a === "string" ? natural.compare(a, b) : a - b);
  const known = peaks.filter(isKnown).sort((a, b) => direction * compare(value(a), value(b)));
  return [...known, ...peaks.filter((peak) => !isKnown(peak))];
}

export function peakTable() {
  const columns = columnsOf();
  let [filter, sortedBy, direction, rows] = ["All", columns[0], 1, []];
  const search = element("input.grow", {
    type: "search",
    placeholder: "Find",
    ariaLabel: "Find a label, flag, kind or id",
    oninput: refill,
  });
  const titles = columns.map((column) =>
    element(
      `div.${column.kind === "number" ? "number" : ""}`,
      { role: "columnheader", onclick: () => sortBy(column) },
      column.title,
    ),
  );
  const body = element("div", { role: "rowgroup" });
  const table = element(
    "div.table",
    { role: "grid", onscroll: drawRows },
    element("div.titles", { role: "row" }, ...titles),
    body,
  );
  table.style.setProperty("--columns", columns.map(({ width }) => `${width}px`).join(" "));

  function sortBy(column) {
    [sortedBy, direction] = [column, column === sortedBy ? -direction : 1];
    table.scrollTop = 0;
    refill();
  }

  function refill() {
    const wanted = search.value.trim().toLowerCase();
    const isWanted = ({ id, label, donor_label: donor = "", flags, kind }) =>
      String(id) === wanted || `${label} ${donor} ${flags} ${kind}`.toLowerCase().includes(wanted);
    rows = sorted(FILTERS[filter]().filter(isWanted), sortedBy, direction);
    titles.forEach(
      (title, at) =>
        (title.ariaSort =
          columns[at] !== sortedBy ? null : direction > 0 ? "ascending" : "descending"),
    );
    body.style.height = `${rows.length * ROW_PIXELS}px`;
    drawRows();
  }

  function drawRows() {
    const first = Math.floor(table.scrollTop / ROW_PIXELS);
    const shown = rows.slice(first, first + Math.ceil(innerHeight / ROW_PIXELS));
    body.replaceChildren(...shown.map((peak, at) => rowOf(peak, first + at)));
  }

  function rowOf(peak, at) {
    const cells = columns.map(({ kind, value, text }) =>
      element(`div.${kind}`, { role: "gridcell" }, value(peak) == null ? "" : text(value(peak))),
    );
    const properties = {
      role: "row",
      ariaSelected: peak.id === state.selected,
      onclick: () => goTo(peak, true),
    };
    const row = element(
      peak.id < 0 ? "div.doubtful" : isWorrying(peak) ? "div.worrying" : "div",
      properties,
      ...cells,
    );
    row.style.top = `${at * ROW_PIXELS}px`;
    return row;
  }

  function reveal() {
    const top = ROW_PIXELS * rows.findIndex(({ id }) => id === state.selected);
    const isOutside =
      top < table.scrollTop || top > table.scrollTop + table.clientHeight - 2 * ROW_PIXELS;
    if (top >= 0 && isOutside) table.scrollTop = top - table.clientHeight / 3;
    drawRows();
  }

  stepRow = (by) => {
    const at = rows.findIndex(({ id }) => id === state.selected);
    const next = rows[at < 0 ? 0 : at + by];
    if (next) goTo(next, true);
  };

  watch(["peaks"], refill);
  watch(["selected"], reveal);
  new ResizeObserver(reveal).observe(table);
  const filters = menu(
    "Show",
    Object.keys(FILTERS).map((name) => [name, name]),
    (name) => {
      filter = name;
      refill();
    },
  );
  const next = button(
    "Next flagged",
    () => review(1),
    "Step through flagged clusters and doubtful candidates (n)",
  );
  return [element("div.bar", {}, filters, search, next), table];
}
