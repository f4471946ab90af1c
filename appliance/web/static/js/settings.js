import { call, follow } from "./api.js";
import { banner, byId, setText } from "./dom.js";
import { changed, form, reload, save } from "./form.js";
import { attempt, confirmed, toast } from "./messages.js";
import { showShell } from "./shell.js";

const MAX_BACKUP_BYTES = 64 * 1024;
const POWER = {
  restart: {
    question: "Restart the box? Nobody is watched until it is back.",
    yes: "Restart",
    done: "The box is restarting. This page reconnects by itself.",
  },
  "shut-down": {
    question: "Shut the box down? Nobody is watched until you unplug it and plug it in again.",
    yes: "Shut down",
    done: "The box is shutting down. Wait half a minute before you pull its plug.",
  },
};

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const groups = [...form.querySelectorAll(".group")];
const laidOutFor = byId("mode").value;
let settled = false;

function showChanges() {
  const now = changed().map((control) => control.closest(".field"));
  for (const field of form.querySelectorAll(".field")) field.classList.toggle("changed", now.includes(field));
  byId("save-bar").hidden = !now.length;
  setText("unsaved", counted(now.length, "unsaved change"));
}

/** Leave in view, and unfold, only what holds every word of the search. */
function search() {
  const words = byId("search").value.toLowerCase().match(/\S+/g) ?? [];
  const matches = (...parts) => {
    const text = parts.map((part) => part?.textContent).join(" ");
    return words.every((word) => text.toLowerCase().includes(word));
  };
  for (const group of groups) {
    const fields = [...group.querySelectorAll(".field")];
    const title = group.querySelector("summary h2");
    for (const field of fields) field.hidden = !matches(title, field.firstElementChild);
    group.hidden = fields.length ? fields.every((field) => field.hidden) : !matches(group);
    group.open = words.length > 0;
  }
  setText("no-match", groups.every((group) => group.hidden) ? "No setting has those words." : "");
}

function unfold(part) {
  const group = part?.closest("details");
  if (group) group.open = true;
}

function goToAddress() {
  const part = byId(location.hash.slice(1));
  unfold(part);
  part?.scrollIntoView();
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

async function power({ target }) {
  const { question, yes, done } = POWER[target.dataset.power];
  if (!(await confirmed(question, yes))) return;
  await call("POST", `/${target.dataset.power}`);
  toast("ok", done);
}

form.oninput = showChanges;
form.onsubmit = attempt(async () => {
  if (!(await save())) return;
  if (byId("mode").value !== laidOutFor) location.reload(); // other settings now come first
  toast("ok", "Saved.");
});
form.addEventListener("refused", () => {
  byId("search").value = "";
  search();
  form.querySelectorAll('[aria-invalid="true"]').forEach(unfold);
});
byId("search").oninput = search;
byId("discard").onclick = attempt(reload);
byId("restore").onclick = () => byId("restore-file").click();
byId("restore-file").onchange = attempt(restore, (words) => showRestored("failed", `Not restored. ${words}`));
for (const button of form.querySelectorAll("[data-power]")) button.onclick = attempt(power);
addEventListener("beforeunload", (event) => changed().length && event.preventDefault());
addEventListener("hashchange", goToAddress);

goToAddress();
follow("/reading", (reading) => {
  showShell(reading);
  if (!settled) goToAddress(); // again, since the alarms that have now appeared would cover it
  settled = true;
});
