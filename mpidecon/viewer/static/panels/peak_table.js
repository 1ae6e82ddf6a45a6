// The sortable table. Only the rows in view exist, so a long list costs nothing.

import { button, element, menu } from "../controls.js";
import { finder } from "../finding.js";
import { isDecided, missingReferences, openCandidates } from "../list.js";
import { goTo } from "../navigation.js";
import { needsLook, queue } from "../review.js";
import { awaiting } from "../saving.js";
import { select, state, toggleSelected, watch } from "../state.js";
import { columnsOf, linesFor } from "./table_columns.js";

const LINE_PIXELS = 16;
const GAP_PIXELS = 6;
const FILTERS = {
  All: (isFinding) => (isFinding ? [...state.peaks, ...missingReferences()] : state.peaks),
  "To review": queue,
  Decided: () => state.peaks.filter(isDecided),
  Doubtful: openCandidates,
  "No pick": missingReferences,
};
const FIND_HELP =
  "A label, id, shift, flag or kind, or a comparison such as p<0.9, HN<5 or kind=minor. All must hold.";
const natural = new Intl.Collator("en", { numeric: true });

/** Selects the next row, as the table is sorted and filtered. */
export let stepRow;
/** Selects the rows from one index up to another; by default, all. */
export let selectRows;

/** What is unknown goes last, whichever way is sorted. */
function sorted(peaks, { value }, direction) {
  const isKnown = (peak) => (value(peak) ?? "") !== "";
  const compare = (a, b) => (typeof a === "string" ? natural.compare(a, b) : a - b);
  const known = peaks.filter(isKnown).sort((a, b) => direction * compare(value(a), value(b)));
  return [...known, ...peaks.filter((peak) => !isKnown(peak))];
}

function cellOf({ kind, width }, properties, text) {
  const cell = element(`div.${kind}`, properties, text);
  cell.style.width = `${width}px`;
  return cell;
}

export function peakTable() {
  const columns = columnsOf();
  let [filter, sortedBy, direction, rows] = ["All", null, 1, []];
  let rowPixels = LINE_PIXELS + GAP_PIXELS;
  let lastAt = 0; // where the selected row is, or was until it was deleted
  const search = element("input.grow", {
    type: "search",
    placeholder: "Find, or p<0.9",
    ariaLabel: "Find",
    title: FIND_HELP,
    oninput: restart,
  });
  const all = button("", () => selectRows(), "Select all these rows (Ctrl+A)");
  const titles = columns.map((column) =>
    cellOf(column, { role: "columnheader", onclick: () => sortBy(column) }, column.title),
  );
  const body = element("div", { role: "rowgroup" });
  const table = element(
    "div.table",
    { role: "grid", onscroll: drawRows },
    element("div.titles", { role: "row" }, ...titles),
    body,
  );
  const indexOfSelected = () => rows.findIndex(({ id }) => id === state.selected);

  function sortBy(column) {
    [sortedBy, direction] = [column, column === sortedBy ? -direction : 1];
    const order = direction > 0 ? "ascending" : "descending";
    titles.forEach((title, at) => (title.ariaSort = columns[at] === sortedBy ? order : null));
    restart();
  }

  function restart() {
    if (state.chosen.size) select([]); // or a key would act on rows that are out of sight
    table.scrollTop = lastAt = 0;
    refill();
  }

  function refill() {
    const [going, isFound] = [awaiting("delete"), finder(search.value)];
    rows = FILTERS[filter](search.value.trim()).filter((row) => !going.has(row.id) && isFound(row));
    if (sortedBy) rows = sorted(rows, sortedBy, direction);
    all.textContent = `Select ${rows.length}`;
    drawRows();
  }

  function drawRows() {
    body.style.height = `${rows.length * rowPixels}px`;
    const first = Math.floor(table.scrollTop / rowPixels);
    const shown = rows.slice(first, first + Math.ceil(innerHeight / rowPixels));
    body.replaceChildren(...shown.map((peak, at) => rowOf(peak, first + at)));
  }

  /** As the button goes down: by the time of a click, an edit may have replaced the row. */
  function press(at, { button, ctrlKey, metaKey, shiftKey }) {
    if (button) return;
    document.activeElement.blur();
    if (shiftKey) selectRows(Math.min(at, lastAt), Math.max(at, lastAt) + 1);
    else if ((ctrlKey || metaKey) && !rows[at].isMissing) toggleSelected(rows[at].id);
    else goTo(rows[at], true);
  }

  function rowOf(peak, at) {
    const cells = columns.map((column) =>
      cellOf(column, { role: "gridcell", title: column.value(peak) ?? "" }, column.shown(peak)),
    );
    const properties = {
      role: "row",
      ariaSelected: peak.id === state.selected || state.chosen.has(peak.id),
      onpointerdown: (event) => press(at, event),
    };
    const kind = !(peak.id > 0) ? "doubtful" : needsLook(peak) ? "worrying" : "";
    const row = element(`div.${kind}`, properties, ...cells);
    row.style.top = `${at * rowPixels}px`;
    return row;
  }

  function reveal() {
    const at = indexOfSelected();
    const [top, room] = [at * rowPixels - table.scrollTop, table.clientHeight - 2 * rowPixels];
    if (at >= 0) lastAt = at;
    if (at >= 0 && (top < 0 || top > room)) table.scrollTop += top - room / 3;
    drawRows();
  }

  stepRow = (by) => {
    const at = indexOfSelected();
    const next = rows[at < 0 ? lastAt + Math.min(by, 0) : at + by];
    if (next) goTo(next, true);
  };
  selectRows = (start, stop) =>
    select(rows.slice(start, stop).flatMap(({ id, isMissing }) => (isMissing ? [] : id)));

  watch(["peaks", "unsaved"], refill);
  watch(["selected", "chosen"], reveal);
  new ResizeObserver(() => {
    rowPixels = LINE_PIXELS * linesFor(columns, table.clientWidth) + GAP_PIXELS;
    table.style.setProperty("--row", `${rowPixels}px`);
    reveal();
  }).observe(table);
  const names = Object.keys(FILTERS).filter(
    (name) => name !== "No pick" || state.info.anchors.ids[0],
  );
  const filters = menu(
    "Show",
    names.map((name) => [name, name]),
    (name) => restart((filter = name)),
  );
  return [element("div.bar", {}, filters, search, all), table];
}
