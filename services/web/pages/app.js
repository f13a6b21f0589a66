// Picks the view for the address, and mounts it again whenever the application changes.

import { get } from "./lib/api.js";
import { h, part } from "./lib/dom.js";
import { showFrame } from "./lib/frame.js";
import { Live } from "./lib/live.js";
import { session } from "./lib/session.js";
import { alarms } from "./views/alarms.js";
import { files } from "./views/files.js";
import { log } from "./views/log.js";
import { logic } from "./views/logic.js";
import { login } from "./views/login.js";
import { overview } from "./views/overview.js";
import { screens } from "./views/screens.js";
import { setup } from "./views/setup.js";
import { tags } from "./views/tags.js";
import { trends } from "./views/trends.js";

/** @type {{path: string, title: string, mount: import("./lib/live.js").View}[]} */
const VIEWS = [
  { path: "/", title: "Overview", mount: overview },
  { path: "/screens", title: "Screens", mount: screens },
  { path: "/alarms", title: "Alarms", mount: alarms },
  { path: "/trends", title: "Trends", mount: trends },
  { path: "/tags", title: "Tags", mount: tags },
  { path: "/logic", title: "Logic", mount: logic },
  { path: "/files", title: "Files", mount: files },
  { path: "/log", title: "Log", mount: log },
  { path: "/setup.htm", title: "Setup", mount: setup },
];

/** An adapter runs no application. */
const ON_AN_ADAPTER = ["/", "/trends", "/log", "/setup.htm"];

const main = part("main");
const view = VIEWS.find(({ path }) => path === location.pathname);
Object.assign(session, await get("/api/session"));

if (view && session.role) {
  const live = new Live();
  let mounted = new AbortController();
  /** @type {import("./lib/types.js").Board} */
  const { model } = await get("/api/board");
  showFrame(
    VIEWS.filter(({ path }) => !model.adapter || ON_AN_ADAPTER.includes(path)),
    view,
    live,
    model.adapter,
  );
  live.onApplication = async () => {
    mounted.abort();
    mounted = new AbortController();
    const { signal } = mounted;
    try {
      const content = await view.mount(live.feed(signal));
      if (!signal.aborted) main.replaceChildren(h("h1", { class: "unseen" }, view.title), ...content);
    } catch (error) {
      if (!signal.aborted) main.replaceChildren(h("p", { class: "card bad" }, String(error)));
    }
  };
  live.connect();
} else {
  main.replaceChildren(login());
}
