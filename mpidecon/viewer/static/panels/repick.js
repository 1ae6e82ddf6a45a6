// Picking the region in view again, from the lowest contour and with lines of the user's choice.

import { ask } from "../api.js";
import { axisNumbers } from "../axes.js";
import { bound, button, element, labelled, numberBox } from "../controls.js";
import { canFit } from "../editing.js";
import { rowsOf } from "../list.js";
import { LEVELS } from "../navigation.js";
import { complain, toast } from "../notices.js";
import { edit } from "../saving.js";
import { state, update, watch } from "../state.js";
import { viewBox } from "./boxes.js";
import { LineShape } from "./line_shape.js";
import { consequences } from "./proposal.js";

const threshold = () => Number(state.level.toPrecision(3));

export function repickPanel() {
  let [proposal, asked] = [null, 0];
  const lines = axisNumbers().map((axis) => new LineShape(axis, showOptions));
  const options = element("code");
  const summary = element("span.grow");
  const effects = element("div");
  const choices = [button("Accept", accept, "", "accept"), button("Cancel", forget)];
  const outcome = element("div.stack", {}, element("div.line", {}, summary, ...choices), effects);
  const start = button("Re-pick the region in view", repick, "Your decisions stand", "primary");

  /** What was picked with other options can no longer be accepted. */
  function showOptions() {
    forget();
    const given = lines
      .filter(({ isGiven }) => isGiven)
      .map(({ axis, voigt }) => `--voigt ${axis + 1}=${voigt}`);
    options.textContent = [`--threshold ${threshold()}`, ...given].join(" ");
  }

  function forget() {
    [proposal, outcome.hidden, asked] = [null, true, asked + 1];
    if (state.panel === "repick") update({ preview: null });
  }

  async function repick() {
    if (!canFit()) return;
    forget();
    const [box, turn] = [viewBox(), asked];
    const fields = {
      ...box,
      threshold: threshold(),
      voigt: lines.map(({ voigt }) => voigt),
      revision: state.list.revision,
    };
    start.disabled = true;
    const answer = await ask("repick", fields).catch(complain);
    start.disabled = false;
    if (!answer || turn !== asked) return;
    const peaks = rowsOf(answer.peaks);
    [proposal, outcome.hidden] = [answer.proposal, false];
    summary.textContent = `${peaks.length} found: ${answer.names.added.length} new, ${answer.dropped.length} dropped`;
    effects.replaceChildren(...consequences(answer));
    update({ preview: { ...box, peaks, dropped: answer.dropped } });
  }

  async function accept() {
    outcome.hidden = true;
    if (await edit("accept", { proposal })) toast("The new picks are in the list");
  }

  async function loadProfiles() {
    const answer = await ask("lines").catch(complain);
    answer?.axes.forEach((profiles, axis) => Object.assign(lines[axis], { profiles }).draw());
  }

  watch(["level"], showOptions);
  watch(["list", "panel"], forget);
  watch(["panel"], () => state.panel === "repick" && loadProfiles());
  const picked = Number(state.info.threshold.toPrecision(3));
  return element(
    "section.panel",
    {},
    element(
      "div.line",
      {},
      labelled(
        "Lowest contour",
        bound("level", numberBox, "Threshold, in noise sd", [2, LEVELS[1]]),
      ),
      element("span.muted.grow", {}, "sd"),
      button("As picked", () => update({ level: picked }), `${picked} sd`),
    ),
    start,
    outcome,
    ...lines.map((line) => line.element),
    element(
      "p.muted",
      {},
      "The lowest contour is the threshold. For the whole spectrum, pass these to mpidecon pick:",
      options,
    ),
  );
}
