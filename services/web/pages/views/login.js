import { describe, post } from "../lib/api.js";
import { card, field, form, h } from "../lib/dom.js";
import { session } from "../lib/session.js";

export function login() {
  const name = h("input", {
    name: "name",
    autocomplete: "username",
    autocapitalize: "none",
    required: true,
    autofocus: true,
  });
  const password = h("input", { name: "password", type: "password", autocomplete: "current-password", required: true });
  const problem = h("p", { class: "problem", role: "alert" });
  const submit = async () => {
    try {
      await post("/api/login", { name: name.value.trim(), password: password.value });
      location.replace(destination());
    } catch (error) {
      problem.textContent = describe(error);
    }
  };
  const firstUser = h(
    "p",
    { class: "hint" },
    "This controller has no users yet. On its host, run ",
    h("code", {}, "softpio user add NAME --role engineer"),
  );
  const fields = form(
    submit,
    field("Name", name),
    field("Password", password),
    h("button", { class: "primary" }, "Log in"),
  );
  return h("div", { class: "login" }, card("Log in to softpio", fields, problem, !session.has_users && firstUser));
}

/** Back to where the user was, but never to another site. */
function destination() {
  if (location.pathname !== "/login") return location.href;
  const next = new URL(new URLSearchParams(location.search).get("next") ?? "/", location.origin);
  return next.origin === location.origin ? next.href : "/";
}
