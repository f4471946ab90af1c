// The buttons of the top bar, which the box's pages and the ward board's have in common.

import { endingSession } from "./api.js";
import { byId } from "./dom.js";
import { attempt } from "./messages.js";

// The promise never settles, so polling stays paused until the next page has come.
byId("sign-out").onsubmit = attempt(({ target }) => endingSession(() => new Promise(() => target.submit())));

const { dataset } = document.documentElement;
const showTheme = () => byId("theme").setAttribute("aria-pressed", dataset.theme === "dark");
byId("theme").onclick = () => {
  localStorage.theme = dataset.theme = dataset.theme === "dark" ? "light" : "dark";
  showTheme();
};
showTheme();
