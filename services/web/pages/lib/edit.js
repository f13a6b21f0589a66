// The dialog that writes, forces or releases one tag.

import { describe, post } from "./api.js";
import { button, field, form, h } from "./dom.js";
import { needs } from "./session.js";

/**
 * @param {import("./live.js").Feed} feed
 * @param {string} name
 */
export function editTag(feed, name) {
  const now = feed.value(name) ?? "";
  const input = h("input", {
    value: { TRUE: "FALSE", FALSE: "TRUE" }[now] ?? now,
    autocapitalize: "none",
    spellcheck: "false",
  });
  const problem = h("p", { class: "problem", role: "alert" });
  /** @type {(action: string, body: object) => Promise<unknown>} */
  const act = (action, body) =>
    post(`/api/tags/${action}`, body).then(
      () => dialog.close(),
      (error) => (problem.textContent = describe(error)),
    );
  const isForced = feed.report.status.forced.some((force) => force.name.toLowerCase() === name.toLowerCase());
  const controls = form(
    () => act("write", { values: { [name]: input.value } }),
    field("New value", input),
    needs("operator", h("button", { class: "primary" }, "Write")),
    needs(
      "engineer",
      button("Force", () => act("force", { values: { [name]: input.value } })),
    ),
    isForced &&
      needs(
        "engineer",
        button("Release", () => act("unforce", { names: [name] })),
      ),
    button("Cancel", () => dialog.close()),
  );
  /** @type {HTMLDialogElement} */
  const dialog = h(
    "dialog",
    { "aria-label": name, onclose: () => dialog.remove() },
    h("h2", {}, name),
    controls,
    problem,
  );
  document.body.append(dialog);
  dialog.showModal();
  input.select();
}
