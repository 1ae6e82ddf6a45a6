// Sending edits, in turn. The browser keeps each one until the server has taken or refused it.

import { Silence, ask, askQuietly, busyWith } from "./api.js";
import { button } from "./controls.js";
import { take } from "./list.js";
import { complain, notice, toast, withdraw } from "./notices.js";
import * as outbox from "./outbox.js";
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

const offered = new Set(); // the keys of stored edits about which the user has been asked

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

/** The ids that unsaved edits of these kinds are about. */
export function awaiting(...actions) {
  const edits = state.unsaved.filter(({ action }) => actions.includes(action));
  return new Set(edits.flatMap(({ fields }) => fields.ids));
}

function leaveQueue(edits, answer = null) {
  update({ unsaved: state.unsaved.filter((one) => !edits.includes(one)) });
  for (const { resolve } of edits) resolve?.(answer);
}

function showTrouble(text) {
  if (text !== trouble) withdraw(trouble);
  if ((trouble = text)) notice(text, []);
}

function cutOff() {
  leaveQueue(state.unsaved.filter(outbox.isTakenElsewhere));
  outbox.release(state.unsaved);
  update({ isCutOff: true });
  const { unsaved } = state;
  const fate = unsaved.length
    ? `NOT SAVED: ${named(unsaved)}. This is sent once it answers`
    : "Your edits are saved";
  showTrouble(`The server does not answer. ${fate}; ${RESTART}.`);
}

/** Edits are not given up without the user's word. */
function offerAgain(edits, cause) {
  const text = `Not saved: ${named(edits)}, since ${cause}.`;
  const answer = (isWanted) => () => {
    withdraw(text);
    const open = edits.filter((one) => !outbox.isTakenElsewhere(one));
    outbox.drop(open);
    if (isWanted) for (const { action, fields } of open) edit(action, fields);
  };
  for (const { key } of edits) offered.add(key);
  notice(text, [button("Apply now", answer(true)), button("Discard", answer(false))]);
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

/** If the list has been changed elsewhere, the later edits may no longer be meant either. */
async function refuse(first, error) {
  const { revision } = state.list;
  await ask("peaks").then(take, () => {});
  const refused = revision === state.list.revision ? [first] : state.unsaved;
  if (state.isCutOff || state.unsaved.length > 1 || revision !== state.list.revision) {
    outbox.release(refused, revision);
    offerAgain(refused, error.message);
  } else {
    outbox.drop(refused);
    complain(error);
  }
  leaveQueue(refused);
}

async function sendAll() {
  while (state.unsaved.length) {
    const [first] = state.unsaved;
    try {
      const added = outbox.claim(first) ? await send(first) : null;
      outbox.drop([first]);
      leaveQueue([first], added);
    } catch (error) {
      if (error instanceof Silence) return cutOff();
      await refuse(first, error);
    }
  }
}

/** Resolves to the peaks that are new, or to null if the edit was refused. */
export function edit(action, fields = {}) {
  return new Promise((resolve) => {
    update({ unsaved: [...state.unsaved, { ...outbox.store(action, fields), resolve }] });
    busyWith(() => inTurn(sendAll));
  });
}

/** Takes on the edits that another page could not send. */
function adopt() {
  const own = new Set(state.unsaved.map(({ key }) => key));
  const left = outbox.released().filter(({ key }) => !own.has(key) && !offered.has(key));
  const stale = left.filter(({ revision }) => revision !== state.list.revision);
  const fitting = left.filter((one) => !stale.includes(one) && outbox.claim(one));
  if (stale.length) offerAgain(stale, "the list has changed meanwhile");
  if (fitting.length) update({ unsaved: [...state.unsaved, ...fitting] });
}

export function resumeSaving() {
  adopt();
  busyWith(() => inTurn(sendAll));
  addEventListener("pagehide", () => outbox.release(state.unsaved));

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
    if (!state.unsaved.length && revision !== state.list.revision) take(await ask("peaks"));
    adopt();
    await sendAll();
    if (state.isCutOff && state.unsaved.length) return;
    update({ isCutOff: false });
    showTrouble(null);
  } catch (error) {
    if (error instanceof Silence) cutOff();
    else showTrouble(error.message);
  }
}
