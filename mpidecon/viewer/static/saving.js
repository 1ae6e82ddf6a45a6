// Sending edits, in turn. The browser keeps each one until the server has taken or refused it.

import { Silence, ask, askQuietly, busyWith } from "./api.js";
import { button } from "./controls.js";
import { take } from "./list.js";
import { complain, notice, toast, withdraw } from "./notices.js";
import { state, update, watch } from "./state.js";

const POLL_MS = 2000;
const MOST_NAMED = 5;
const RESTART = "if it has ended, start it again on the same port and open its new address";
const OUTDATED =
  "This spectrum was picked again after you had edited its list. Your edited list is shown and used.";
const VERBS = {
  accept: "accept a fit",
  add: "add a peak",
  confirm: "accept",
  settle: "choose a list",
};

let queue = Promise.resolve();
let trouble = null; // the text of the notice

const storeKey = () => `unsaved edits of ${state.info.folder}`;

/** So that each request meets the revision that the last has left. */
function inTurn(work) {
  return (queue = queue.then(work, work));
}

function named(edits) {
  const words = edits.slice(0, MOST_NAMED).map(({ action, fields: { id, ids, label, kind } }) => {
    const [first, ...others] = ids ?? [id];
    const peaks = others.length
      ? `${ids.length} peaks`
      : first < 0
        ? "a candidate"
        : first && `peak ${first}`;
    const text = label ?? kind;
    return [VERBS[action] ?? action, peaks, text !== undefined && `“${text}”`]
      .filter(Boolean)
      .join(" ");
  });
  return (
    words.join(", ") + (edits.length > MOST_NAMED ? ` and ${edits.length - MOST_NAMED} more` : "")
  );
}

function keep(unsaved) {
  const record = JSON.stringify({ revision: state.list.revision, unsaved });
  if (unsaved.length) localStorage.setItem(storeKey(), record);
  else localStorage.removeItem(storeKey());
  update({ unsaved });
}

function showTrouble(text) {
  if (text !== trouble) withdraw(trouble);
  if ((trouble = text)) notice(text, []);
}

function cutOff() {
  update({ isCutOff: true });
  const { unsaved } = state;
  const fate = unsaved.length
    ? `NOT SAVED: ${named(unsaved)}. This is sent once it answers`
    : "Your edits are saved";
  showTrouble(`The server does not answer. ${fate}; ${RESTART}.`);
}

/** Edits that have waited are not given up without the user's word. */
function offerAgain(edits, cause) {
  const text = `Not saved: ${named(edits)}, since ${cause}.`;
  const again = () => {
    withdraw(text);
    for (const { action, fields } of edits) edit(action, fields);
  };
  notice(text, [button("Apply now", again), button("Discard", () => withdraw(text))]);
}

/** Gives the peaks that are new. */
async function send({ action, fields }) {
  if (["undo", "redo"].includes(action) && !state.list[action]) return null;
  const known = state.byId;
  take(await ask("edit", { action, revision: state.list.revision, ...fields }));
  if (action === "undo") toast(`Undone: ${state.list.redo}`);
  if (action === "redo") toast(`Redone: ${state.list.undo}`);
  return state.peaks.filter(({ id }) => !known.has(id));
}

async function sendAll() {
  while (state.unsaved.length) {
    const [first] = state.unsaved;
    try {
      const added = await send(first);
      keep(state.unsaved.slice(1));
      first.resolve?.(added);
    } catch (error) {
      if (error instanceof Silence) return cutOff();
      const refused = state.unsaved;
      if (state.isCutOff || refused.length > 1) offerAgain(refused, error.message);
      else complain(error);
      keep([]);
      await ask("peaks").then(take, () => {});
      for (const { resolve } of refused) resolve?.(null);
    }
  }
}

/** Resolves to the peaks that are new, or to null if the edit was refused. */
export function edit(action, fields = {}) {
  return new Promise((resolve) => {
    keep([...state.unsaved, { action, fields, resolve }]);
    busyWith(() => inTurn(sendAll));
  });
}

/** With the edits that an earlier page could not send. */
export function resumeSaving() {
  const { revision, unsaved = [] } = JSON.parse(localStorage.getItem(storeKey())) ?? {};
  if (unsaved.length && revision !== state.list.revision) {
    offerAgain(unsaved, "the list has changed meanwhile");
    keep([]);
  } else for (const { action, fields } of unsaved) edit(action, fields);

  const settle = (choice) => () => edit("settle", { choice });
  const choices = [
    button("Merge", settle("merge"), "Take the new picks, with your ids and your decisions"),
    button("Keep mine", settle("keep"), "Ignore the new picks"),
    button("Discard my edits", settle("discard"), "Take the new picks as they are; can be undone"),
  ];
  watch(["list"], () => (state.list.isOutdated ? notice(OUTDATED, choices) : withdraw(OUTDATED)));
}

/** Another tab, a spreadsheet or a new pick may change the files. */
export async function followChanges() {
  if (!document.hidden || state.unsaved.length) await inTurn(catchUp);
  setTimeout(followChanges, POLL_MS);
}

async function catchUp() {
  try {
    const { stamp, revision } = await askQuietly("revision");
    if (stamp !== state.info.stamp) return location.reload();
    if (state.unsaved.length) await sendAll();
    else if (revision !== state.list.revision) take(await ask("peaks"));
    if (state.isCutOff && state.unsaved.length) return;
    update({ isCutOff: false });
    showTrouble(null);
  } catch (error) {
    if (error instanceof Silence) cutOff();
    else showTrouble(error.message);
  }
}
