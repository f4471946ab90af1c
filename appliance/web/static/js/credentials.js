// The forms of the Access page: the tokens and the password.

import { call, endingSession } from "./api.js";
import { badge, byId, element, setList, setText } from "./dom.js";
import { attempt, confirmed, toast } from "./messages.js";
import { day } from "./time.js";

function tokenLine({ name, view_only: viewOnly, made }) {
  const revoke = element("button", { class: "danger", "aria-label": `Revoke ${name}` }, "Revoke");
  revoke.onclick = attempt(async () => {
    if (!(await confirmed(`Revoke ${name}? Whatever uses it stops working at once.`, "Revoke"))) return;
    await call("DELETE", `/tokens/${encodeURIComponent(name)}`);
    byId("made").hidden = true;
    await listTokens();
  });
  const about = element(
    "span",
    { class: "row" },
    element("strong", {}, name),
    badge("", viewOnly ? "View-only" : "Full"),
    element("span", { class: "hint" }, `made ${day(new Date(made))}`),
  );
  return element("li", { class: "row apart" }, about, revoke);
}

const listTokens = async () => setList("tokens", await call("GET", "/tokens"), tokenLine);

async function makeToken(form, screenPath) {
  setText("token-error", "");
  const { name, view_only: viewOnly } = form.elements;
  const { token } = await call("POST", "/tokens", { name: name.value.trim(), view_only: viewOnly.checked });
  byId("token").value = token;
  byId("kiosk-link").value = `${location.origin}${screenPath}?token=${token}`;
  byId("kiosk-link-label").hidden = !viewOnly.checked;
  byId("made").hidden = false;
  byId("token").select();
  form.reset();
  await listTokens();
}

async function setPassword({ target: form }) {
  setText("password-error", "");
  const { again, ...passwords } = Object.fromEntries(new FormData(form));
  if (again !== passwords.new) throw new Error("The two passwords differ.");
  await endingSession(() => call("PUT", "/password", passwords));
  location.hash = "password-set";
  location.reload(); // the new session has a new CSRF token
}

/** `screenPath` is the page that a view-only token opens. */
export function startCredentials(screenPath) {
  byId("new-token").onsubmit = attempt(
    ({ target }) => makeToken(target, screenPath),
    (words) => setText("token-error", words),
  );
  byId("password").onsubmit = attempt(setPassword, (words) => setText("password-error", words));
  if (location.hash === "#password-set") {
    toast("ok", "The password is set.");
    history.replaceState(null, "", location.pathname);
  }
  attempt(listTokens)();
}
