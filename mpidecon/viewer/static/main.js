// Loads the result, and puts the parts of the page in their places.

import { ask, busyWith } from "./api.js";
import { axisNumbers, wholeRange } from "./axes.js";
import { bound, byId, segments } from "./controls.js";
import { listenToKeys } from "./keys.js";
import { followSelection, loadLists } from "./list.js";
import { LOOKING } from "./looking.js";
import { notice } from "./notices.js";
import { coursePanel } from "./panels/course.js";
import { fitPanel } from "./panels/fit.js";
import { header } from "./panels/header.js";
import { peakTable } from "./panels/peak_table.js";
import { repickPanel } from "./panels/repick.js";
import { reviewBar } from "./panels/review_bar.js";
import { selection } from "./panels/selection.js";
import { planeBar, toolbar } from "./panels/toolbar.js";
import { fillStage } from "./plots/stage.js";
import { followChanges, resumeSaving } from "./saving.js";
import { SHORTCUTS } from "./shortcuts.js";
import { rememberView, state, update, watch } from "./state.js";

const isSeries = () => state.info.planes.length > 1;

const panels = () => [
  ...(isSeries() ? [["series", "Series", coursePanel]] : []),
  ["fit", "Fit a cluster", fitPanel],
  ["repick", "Re-pick", repickPanel],
];

/** The plane of the strongest peak, with contours from just under the weak ones. */
function firstView() {
  const { axes, anchors, direct, threshold } = state.info;
  const others = axisNumbers().filter((axis) => axis !== direct);
  const sizes = state.peaks
    .map(({ snr }) => snr)
    .filter(Boolean)
    .sort((a, b) => a - b);
  return {
    panel: panels()[0][0],
    x: direct,
    y: others.find((axis) => anchors.axes.includes(axis)) ?? others.at(-1) ?? null,
    view: axisNumbers().map(wholeRange),
    cursor: state.peaks[0]?.position ?? axes.map(({ size }) => (size - 1) / 2),
    level: Math.max(threshold, 0.4 * (sizes[Math.floor(sizes.length / 10)] ?? 0)),
  };
}

async function start() {
  state.info = await ask("describe");
  await loadLists();
  Object.assign(state, firstView());
  rememberView();

  document.title = `${state.info.name} · mpidecon`;
  byId("header").append(...header());
  byId("toolbar").append(...toolbar());
  byId("list").append(...peakTable(), selection(), reviewBar());
  byId("panels").append(bound("panel", segments, panels()));
  watch(["panel"], () => update({ preview: null }));
  for (const [name, , make] of panels()) {
    const panel = byId("panels").appendChild(make());
    watch(["panel"], () => (panel.hidden = state.panel !== name));
  }
  planeBar(byId("planes"));
  fillStage(byId("stage"));
  state.info.notes.forEach((text) => notice(text));
  if (!state.info.isWritable)
    notice("The result's folder is read-only; to edit the list, view a copy of it.");
  listenToKeys([...LOOKING, ...SHORTCUTS]);
  followSelection();
  resumeSaving();
  followChanges();
}

busyWith(start).catch((error) => {
  notice(error.message, []);
  throw error;
});
