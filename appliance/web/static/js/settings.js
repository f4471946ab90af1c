import { call } from "./api.js";
import { banner, byId, setText } from "./dom.js";
import { attempt, confirmed, toast } from "./messages.js";
import { startShell } from "./shell.js";

const MAX_BACKUP_BYTES = 64 * 1024;

const form = byId("settings");
const controls = [...form.querySelectorAll("[name]:enabled")];
const valueOf = (control) => (control.type === "checkbox" ? control.checked : control.value);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

const saved = new Map(controls.map((control) => [control, valueOf(control)]));
const cleared = new Set(); // secrets, for which an empty field means no change
const changed = () =>
  controls.filter((control) => cleared.has(control) || valueOf(control) !== saved.get(control));
const changes = () => Object.fromEntries(changed().map((control) => [control.name, valueOf(control)]));

function showChanges() {
  const now = changed();
  for (const control of controls)
    control.closest(".field").classList.toggle("changed", now.includes(control));
  byId("save-bar").hidden = !now.length;
  setText("unsaved", counted(now.length, "unsaved change"));
}

function showErrors(errors) {
  for (const control of form.querySelectorAll("[name]")) {
    control.setAttribute("aria-invalid", control.name in errors);
    setText(`${control.name}-error`, errors[control.name] ?? "");
  }
}

/** Show the settings in force, dropping whatever was typed. */
async function reload() {
  const values = await call("GET", "/settings");
  for (const control of controls) {
    const value = values[control.name] ?? "";
    if (control.options && ![...control.options].some((option) => option.value === String(value))) {
      control.add(new Option(value, value));
    }
    control[control.type === "checkbox" ? "checked" : "value"] = value;
    saved.set(control, valueOf(control));
  }
  cleared.clear();
  showErrors({});
  showChanges();
}

/** Whether all was saved. If not, each error stands beside its field and what was typed stays. */
async function save() {
  const wanted = changes();
  const errors = await call("POST", "/settings/check", wanted);
  showErrors(errors);
  if (Object.keys(errors).length) {
    const wrong = form.querySelector('[aria-invalid="true"]');
    wrong?.scrollIntoView({ block: "center" });
    wrong?.focus();
    toast("failed", `Not saved. ${wrong ? "Correct the marked settings." : Object.values(errors).join(" ")}`);
    return false;
  }
  await call("PATCH", "/settings", wanted);
  for (const button of form.querySelectorAll("[data-clear]")) {
    const secret = wanted[button.dataset.clear];
    if (secret === undefined) continue;
    button.hidden = !secret;
    byId(button.dataset.clear).placeholder = secret ? "Unchanged" : "";
  }
  await reload();
  toast("ok", "Saved.");
  return true;
}

async function test({ target }) {
  if (changed().length && !(await save())) return;
  const outcome = target.closest("section").querySelector(".outcome");
  outcome.replaceChildren(banner("", "Testing…"));
  const { level, finding, remedy } = await call("POST", "/test", { part: target.dataset.test }).catch(
    (error) => ({ level: "failed", finding: error.message, remedy: "" }),
  );
  outcome.replaceChildren(banner(level, `${finding} ${remedy}`));
}

async function restore({ target }) {
  const [file] = target.files;
  target.value = ""; // so that the same file can be chosen again
  if (!file) return;
  if (file.size > MAX_BACKUP_BYTES) throw new Error(`${file.name} is too large to be a backup.`);
  if (!(await confirmed(`Replace the settings with those in ${file.name}?`, "Restore"))) return;
  const { changed: keys, skipped } = await call("POST", "/settings/restore", file);
  await reload();
  const left = Object.entries(skipped)
    .map(([key, why]) => ` ${key} stays as it was: ${why}`)
    .join("");
  showRestored(left ? "warning" : "ok", `Restored, with ${counted(keys.length, "setting")} changed.${left}`);
}

const showRestored = (tone, words) => byId("restored").replaceChildren(banner(tone, words));

form.oninput = showChanges;
form.onsubmit = attempt(save);
byId("discard").onclick = attempt(reload);
byId("restore").onclick = () => byId("restore-file").click();
byId("restore-file").onchange = attempt(restore, (words) => showRestored("failed", `Not restored. ${words}`));
for (const button of form.querySelectorAll("[data-test]")) button.onclick = attempt(test);
for (const button of form.querySelectorAll("[data-clear]")) {
  button.onclick = () => {
    cleared.add(Object.assign(byId(button.dataset.clear), { value: "" }));
    showChanges();
  };
}
addEventListener("beforeunload", (event) => changed().length && event.preventDefault());

startShell();
