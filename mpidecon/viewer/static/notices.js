// Messages: a toast that passes, and notices that stay.

import { button, byId, element } from "./controls.js";

const notices = new Map();
let timer;

export const sentence = (text) =>
  /^[a-z]+ /.test(text) ? text[0].toUpperCase() + text.slice(1) : text;

export function toast(text, kind = "") {
  const shown = Object.assign(byId("toast"), { textContent: sentence(text), className: kind });
  shown.hidden = false;
  clearTimeout(timer);
  timer = setTimeout(() => (shown.hidden = true), kind ? 7000 : 2500);
}

export const complain = (error) => toast(error.message, "error");

/** Without `buttons`, it can be dismissed. */
export function notice(text, buttons = null) {
  if (notices.has(text)) return;
  buttons ??= [button("Dismiss", () => withdraw(text))];
  notices.set(
    text,
    element("div.notice", {}, element("span.grow", {}, sentence(text)), ...buttons),
  );
  byId("notices").append(notices.get(text));
}

export function withdraw(text) {
  notices.get(text)?.remove();
  notices.delete(text);
}
