// A form of settings, as on Settings and in the guide: what has changed, saving it, and testing a part.

import { call } from "./api.js";
import { banner, byId, setText } from "./dom.js";
import { attempt, toast } from "./messages.js";

const TEST_MS = 40000; // a service that takes notifications may be slow to answer

export const form = byId("settings");
const controls = [...form.querySelectorAll("[name]:enabled")];
const entered = (control) => (control.type === "checkbox" ? control.checked : control.value);

const saved = new Map(controls.map((control) => [control, entered(control)]));
const cleared = new Set(); // secrets, for which an empty field means no change

export const changed = () =>
  controls.filter((control) => cleared.has(control) || entered(control) !== saved.get(control));

/** Tell those who listen for "input" of a change that was not typed. */
const announce = () => form.dispatchEvent(new Event("input"));

/** Fill in fields, by dotted key. Nothing is saved. */
export function fill(values) {
  for (const control of controls.filter(({ name }) => name in values)) {
    const value = values[control.name];
    if (control.options && ![...control.options].some((option) => option.value === String(value))) {
      control.add(new Option(value, value));
    }
    control[control.type === "checkbox" ? "checked" : "value"] = value;
  }
  announce();
}

function showErrors(errors) {
  for (const control of form.querySelectorAll("[name]")) {
    control.setAttribute("aria-invalid", control.name in errors);
    setText(`${control.name}-error`, errors[control.name] ?? "");
  }
}

/** Show the settings in force, dropping whatever was typed. */
export async function reload() {
  const values = await call("GET", "/settings");
  fill(Object.fromEntries(controls.map(({ name }) => [name, values[name] ?? ""])));
  for (const control of controls) saved.set(control, entered(control));
  cleared.clear();
  showErrors({});
  announce();
}

function refuse(errors) {
  form.dispatchEvent(new Event("refused")); // the page may have to bring the fields into view first
  const wrong = [...form.querySelectorAll('[aria-invalid="true"]')].find((each) => each.offsetParent);
  wrong?.scrollIntoView({ block: "center" });
  wrong?.focus();
  toast("failed", `Not saved. ${wrong ? "Correct the marked settings." : Object.values(errors).join(" ")}`);
}

/** Whether all was saved. If not, each error stands beside its field and what was typed stays. */
export async function save() {
  if (!changed().length) return true;
  const wanted = Object.fromEntries(changed().map((control) => [control.name, entered(control)]));
  const errors = await call("POST", "/settings/check", wanted);
  showErrors(errors);
  if (Object.keys(errors).length) {
    refuse(errors);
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
  return true;
}

async function test({ target }) {
  if (!(await save())) return;
  const outcome = target.nextElementSibling;
  outcome.replaceChildren(banner("", "Testing…"));
  const trial = { part: target.dataset.test };
  const { level, finding, remedy } = await call("POST", "/test", trial, TEST_MS).catch((error) => ({
    level: "failed",
    finding: error.message,
    remedy: "",
  }));
  outcome.replaceChildren(banner(level, `${finding} ${remedy}`));
}

for (const button of form.querySelectorAll("[data-test]")) button.onclick = attempt(test);
for (const button of form.querySelectorAll("[data-clear]")) {
  button.onclick = () => {
    cleared.add(Object.assign(byId(button.dataset.clear), { value: "" }));
    announce();
  };
}
