import { call, repeat } from "../js/api.js";
import { badge, byId, element, setText } from "../js/dom.js";
import { attempt, confirmed, toast } from "../js/messages.js";
import { keepInStep, startWatch } from "./watch.js";

const REFRESH_MS = 2000;
const CONTACTS = {
  current: ["ok", "Sending"],
  catching_up: ["warning", "Catching up"],
  awaited: ["", "Waiting"],
  silent: ["failed", "Silent"],
};

const watchedLines = new Map();
const retiredLines = new Map();
let watched = [];

const change = async (id, changes) => show(await call("PATCH", `/beds/${id}`, changes));

function button(words, label, action) {
  const made = element("button", { "aria-label": label }, words);
  made.onclick = attempt(action);
  return made;
}

async function move(id, by, { target }) {
  const ids = watched.map((bed) => bed.id);
  const from = ids.indexOf(id);
  ids.splice(from, 1);
  ids.splice(Math.max(from + by, 0), 0, id);
  show(await call("PUT", "/order", { ids }));
  target.focus(); // a line that is moved loses it
}

function about({ id, name }) {
  const link = element("a", { href: `/beds/${id}` }, element("strong", {}, name));
  return element("span", { class: "about" }, link, element("span"), element("span", { class: "hint" }));
}

function fillAbout(line, { contact, port, box }) {
  const [, state, source] = line.firstElementChild.children;
  if (state.textContent !== CONTACTS[contact][1]) state.replaceChildren(badge(...CONTACTS[contact]));
  setText(source, [port, box && `box ${box}`].filter(Boolean).join(" · "));
}

function newWatched(bed) {
  const { id, name } = bed;
  const label = element("input", { maxlength: 64, placeholder: "Label", "aria-label": `Label of ${name}` });
  label.onchange = attempt(async () => {
    await change(id, { label: label.value });
    toast("ok", `${name} is shown as ${label.value.trim() || name}.`);
  });
  const retire = button("Retire", `Retire ${name}`, async () => {
    const question = `Retire ${name}? It leaves the board, and nobody is told when its box is silent.`;
    if (await confirmed(question, "Retire")) await change(id, { retired: true });
  });
  retire.className = "danger";
  const earlier = button("↑", `Move ${name} earlier`, (event) => move(id, -1, event));
  const later = button("↓", `Move ${name} later`, (event) => move(id, 1, event));
  return element("li", { class: "row" }, about(bed), label, earlier, later, retire);
}

function fillWatched(line, bed) {
  fillAbout(line, bed);
  const label = line.querySelector("input");
  if (label !== document.activeElement) label.value = bed.label;
}

function newRetired(bed) {
  const restore = button("Restore", `Restore ${bed.name}`, () => change(bed.id, { retired: false }));
  return element("li", { class: "row" }, about(bed), restore);
}

function show(roster) {
  watched = roster.filter((bed) => !bed.retired);
  keepInStep(byId("watched"), watchedLines, watched, newWatched, fillWatched);
  const retired = roster.filter((bed) => bed.retired);
  keepInStep(byId("retired"), retiredLines, retired, newRetired, fillAbout);
}

async function expectBed({ target: form }) {
  setText("expect-error", "");
  show(await call("POST", "/beds", { name: form.elements.name.value.trim() }));
  form.reset();
}

byId("expect").onsubmit = attempt(expectBed, (words) => setText("expect-error", words));
byId("sort").onclick = attempt(async () => show(await call("PUT", "/order", {})));

startWatch();
repeat(REFRESH_MS, async () => show(await call("GET", "/beds")));
