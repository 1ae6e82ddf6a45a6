// How much is left to review, and the two verdicts.

import { button, element } from "../controls.js";
import { accept, queue, reject, review } from "../review.js";
import { selectedIds, watch } from "../state.js";

export function reviewBar() {
  const left = element("b.grow", { id: "left" });
  const next = button(
    "Review",
    () => review(1),
    "Go to the next, least certain first (n)",
    "primary",
  );
  const verdicts = [
    button("✓ Yes (y)", accept, "Accept what is selected"),
    button("✕ No (x)", reject, "Reject what is selected"),
  ];
  watch(["peaks", "unsaved"], () => {
    const { length } = queue();
    left.textContent = length ? `${length} to review` : "All reviewed";
    next.disabled = !length;
  });
  watch(["selected", "chosen"], () =>
    verdicts.forEach((one) => (one.disabled = !selectedIds().length)),
  );
  return element("div.bar", {}, next, left, ...verdicts);
}
