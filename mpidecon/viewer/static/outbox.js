// Unsaved edits in the browser's storage, where they outlive a page. Each has a record of its own,
// and at most one page that is sending it.

import { state } from "./state.js";

const PAGE = crypto.randomUUID();

let count = 0;

const prefix = () => `unsaved edit of ${state.info.folder}: `;
const read = (key) => JSON.parse(localStorage.getItem(key));

function write({ key, action, fields }, sender, revision = state.list?.revision) {
  localStorage.setItem(key, JSON.stringify({ key, action, fields, sender, revision }));
}

/** Keys sort in the order of the edits. */
export function store(action, fields) {
  const key = `${prefix()}${Date.now()} ${String((count += 1)).padStart(9)} ${PAGE}`;
  write({ key, action, fields }, PAGE);
  return { key, action, fields };
}

export const isTakenElsewhere = ({ key }) => ![PAGE, null].includes(read(key)?.sender);

/** Says whether this page is to send it. */
export function claim(edit) {
  if (isTakenElsewhere(edit)) return false;
  write(edit, PAGE);
  return true;
}

/** For any page that reaches a server, with the revision of the list that they were meant for. */
export function release(edits, revision) {
  for (const edit of edits) if (!isTakenElsewhere(edit)) write(edit, null, revision);
}

export function drop(edits) {
  for (const edit of edits) if (!isTakenElsewhere(edit)) localStorage.removeItem(edit.key);
}

export function released() {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix()));
  return keys
    .sort()
    .map(read)
    .filter((edit) => edit?.sender === null);
}
