// Building elements. Text only ever becomes text nodes, never markup.

import { state, update, watch } from "./state.js";

export const byId = (id) => document.getElementById(id);

/** `element("button.primary", { onclick }, "Fit")` */
export function element(name, properties = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const made = document.createElement(tag);
  if (classes.length) made.className = classes.join(" ").trim();
  made.append(...children.filter((child) => child || child === 0));
  return Object.assign(made, properties);
}

export const button = (text, onclick, title = "", kind = "") =>
  element(`button.${kind}`, { onclick, title }, text);

export function offerFile(content, name) {
  element("a", { href: URL.createObjectURL(new Blob([content])), download: name }).click();
}

export const labelled = (text, control) => element("label", {}, text, control);

/** `choices` are [value, text]. It gives up the focus, so that the keys go on working. */
export function menu(name, choices, choose) {
  const options = choices.map(([, text]) => element("option", {}, text));
  const select = element("select", { ariaLabel: name, title: name }, ...options);
  select.onchange = () => {
    choose(choices[select.selectedIndex][0]);
    select.blur();
  };
  select.show = (value) => (select.selectedIndex = choices.findIndex(([one]) => one === value));
  return select;
}

export function segments(choices, choose) {
  const buttons = choices.map(([value, text]) => button(text, () => choose(value)));
  const group = element("span.segments", {}, ...buttons);
  group.show = (value) =>
    buttons.forEach((one, at) => (one.ariaPressed = choices[at][0] === value));
  return group;
}

export function toggle(text, title, choose) {
  const made = button(text, () => choose(made.ariaPressed !== "true"), title);
  made.show = (value) => (made.ariaPressed = value);
  return made;
}

export function numberBox(name, [min, max], choose, step = "any") {
  const input = element("input", { type: "number", ariaLabel: name, title: name, min, max, step });
  let shown;
  input.show = (value) => (input.value = shown = Number(value.toPrecision(step === "any" ? 3 : 9)));
  input.onchange = () => {
    const typed = step === 1 ? Math.round(input.valueAsNumber) : input.valueAsNumber;
    const value = Number.isFinite(typed) ? Math.min(max, Math.max(min, typed)) : shown;
    input.show(value);
    choose(value);
  };
  return input;
}

export function slider(name, [min, max, step], describe, choose) {
  const input = element("input", { type: "range", ariaLabel: name, min, max, step });
  const output = element("output");
  const made = element("label.slider", {}, element("span", {}, name), input, output);
  made.show = (value) => {
    input.value = value;
    output.textContent = describe(value);
  };
  input.oninput = () => {
    made.show(input.valueAsNumber);
    choose(input.valueAsNumber);
  };
  return made;
}

export function checkbox(text, choose) {
  const input = element("input", { type: "checkbox", onchange: () => choose(input.checked) });
  const made = element("label", {}, input, text);
  made.show = (value) => (input.checked = value);
  return made;
}

/** One of the controls above, given all but its last argument, kept equal to a key of the state. */
export function bound(key, make, ...given) {
  const control = make(...given, (value) => update({ [key]: value }));
  watch([key], () => control.show(state[key]));
  return control;
}

export function table(titles, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element(
    "table",
    {},
    titles && row("th", titles),
    ...rows.map((cells) => row("td", cells)),
  );
}
