// The keyboard, and the help that lists it. A shortcut is [keys, meaning, actions by key].

import { changed } from "./axes.js";
import { button, element, table } from "./controls.js";
import * as go from "./navigation.js";
import { hovered } from "./plots/pointer.js";
import { state } from "./state.js";

const SAVE = "Ctrl+s"; // the one shortcut that means nothing to a text box

const activeAxes = () => hovered.plot?.movableAxes ?? go.shownAxes();

/** Towards higher shifts: to the left, or down. */
function panBy(side, direction) {
  const axis = (hovered.plot ?? state)[side];
  if (axis === null) return go.scaleGain(1.5 ** -direction);
  const [low, high] = state.view[axis];
  const points = (direction * Math.sign(state.info.axes[axis].step) * (high - low)) / 6;
  go.pan([axis], changed(state.cursor, axis, points));
}

const LOOKING = [
  [
    "Drag, arrows",
    "Pan; in 1D, ↑ ↓ scale",
    {
      ArrowLeft: () => panBy("x", 1),
      ArrowRight: () => panBy("x", -1),
      ArrowDown: () => panBy("y", 1),
      ArrowUp: () => panBy("y", -1),
    },
  ],
  [
    "Wheel, + −",
    "Zoom; over an axis, only that one",
    {
      "+": () => go.zoom(activeAxes(), 0.7),
      "=": () => go.zoom(activeAxes(), 0.7),
      "-": () => go.zoom(activeAxes(), 1 / 0.7),
    },
  ],
  ["Shift+drag", "Zoom to a box", {}],
  ["0", "Show the whole spectrum", { 0: go.showAll }],
  [
    "Shift+wheel, [ ]",
    "Lower or raise the contours",
    { "[": () => go.scaleLevel(0.8), "]": () => go.scaleLevel(1.25) },
  ],
];
let shortcuts = [];

export function showHelp() {
  const rows = shortcuts.map(([keys, meaning]) => [keys, meaning]);
  const dialog = element("dialog", { onclose: () => dialog.remove() }, table(null, rows));
  dialog.append(button("Close", () => dialog.close()));
  document.body.append(dialog);
  dialog.showModal();
}

function nameOfKey({ key, ctrlKey, metaKey, altKey, shiftKey }) {
  // AltGr, which many keyboards need for brackets, may arrive as Ctrl with Alt.
  if (!(metaKey || (ctrlKey && !altKey))) return key;
  return `Ctrl+${shiftKey ? key.toUpperCase() : key.toLowerCase()}`;
}

/** Given the page's own shortcuts. */
export function listenToKeys(own) {
  shortcuts = [...LOOKING, ...own, ["?", "This help", { "?": showHelp }]];
  const actions = new Map(shortcuts.flatMap(([, , byKey]) => Object.entries(byKey)));
  addEventListener("keydown", (event) => {
    const { target, key } = event;
    const isTyping = target.matches("select, dialog *, input:not([type=range], [type=checkbox])");
    const name = nameOfKey(event);
    if (isTyping && ["Escape", "Enter"].includes(key) && target.matches("input")) target.blur();
    if (isTyping && name !== SAVE) return;
    if (key.startsWith("Arrow") && (event.altKey || target.matches("input"))) return;
    const action = actions.get(name);
    if (!action) return;
    event.preventDefault();
    if (isTyping) target.blur(); // a box hands over what was typed only when it is left
    action();
  });
}
