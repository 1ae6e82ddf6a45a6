// What is shown. Places and ranges are in points, by the spectrum's own order of axes.

export const state = {
  info: null, // what the server describes once
  list: null, // its revision, and what can be undone
  peaks: [],
  doubtful: [], // with negative ids, since the two tables each count from 1
  byId: new Map(), // of both
  unsaved: [], // the edits that the server has not yet taken
  isCutOff: false, // whether it has stopped answering
  selected: null, // an id
  chosen: new Set(), // the ids, if several are selected
  details: null, // of the selected peak
  donor: null, // which of its possible donors is shown, if not the likeliest
  adding: null, // a promise of the ids of a new peak, which is then selected
  mode: "plane",
  x: 0,
  y: null,
  view: [], // [lowest, highest] per axis
  cursor: [],
  plane: 0, // of a series
  strip: 0, // the first that is shown
  level: 1, // of the lowest contour, in noise sd
  ratio: 1.45,
  count: 14,
  gain: 1, // of a 1D spectrum
  signs: "both",
  overlay: "",
  labels: true,
  showsDoubtful: false,
  tool: "pan",
  ruler: null, // { plot, from, to }
  panel: "fit",
  preview: null, // of a panel: its box, the peaks that it proposes and the ids that it drops
};

const REMEMBERED = [
  "selected",
  "mode",
  "x",
  "y",
  "view",
  "cursor",
  "plane",
  "strip",
  "level",
  "ratio",
  "count",
  "gain",
  "signs",
  "overlay",
  "labels",
  "showsDoubtful",
  "panel",
];
const watchers = new Set();

export function update(changes) {
  const changed = Object.keys(changes).filter((key) => changes[key] !== state[key]);
  Object.assign(state, changes);
  for (const { keys, react } of [...watchers]) {
    if (changed.some((key) => keys.includes(key))) react();
  }
}

/** Calls `react` now, and whenever one of the keys changes. */
export function watch(keys, react) {
  watchers.add({ keys, react });
  react();
}

export const peakOf = (id) => state.byId.get(id);
export const selectedIds = () => (peakOf(state.selected) ? [state.selected] : [...state.chosen]);

export function select(ids, further = {}) {
  const isOne = ids.length === 1;
  update({
    selected: isOne ? ids[0] : null,
    chosen: new Set(isOne ? [] : ids),
    adding: null,
    ...further,
  });
}

export function toggleSelected(id) {
  const ids = selectedIds();
  select(ids.includes(id) ? ids.filter((other) => other !== id) : [...ids, id]);
}

/** A reload comes back to the same view. */
export function rememberView(further = []) {
  const name = `view of ${state.info.stamp}`;
  Object.assign(state, JSON.parse(sessionStorage.getItem(name)));
  addEventListener("pagehide", () => {
    const view = Object.fromEntries([...REMEMBERED, ...further].map((key) => [key, state[key]]));
    sessionStorage.setItem(name, JSON.stringify(view));
  });
}
