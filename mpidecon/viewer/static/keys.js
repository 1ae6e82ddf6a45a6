// The keyboard, and the help that lists it. A shortcut is [keys, meaning, actions by key].

import { button, element, table } from "./controls.js";

const SAVE = "Ctrl+s"; // the one shortcut that means nothing to a text box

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

export function listenToKeys(own) {
  shortcuts = [...own, ["?", "This help", { "?": showHelp }]];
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
