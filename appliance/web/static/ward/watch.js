// What every page of the board shows and sounds: the alarms, the notices, and whether the station is there.

import { call, follow, whenSignedOut } from "../js/api.js";
import { banner, byId, element, setList, setText } from "../js/dom.js";
import "../js/frame.js";
import { attempt } from "../js/messages.js";
import { followPermission, keepAwake, sample, sound } from "../js/sound.js";
import { clock, duration } from "../js/time.js";

export const MARKS = { high: "!!!", medium: "!!", low: "!" };
const ROOMY_LINES = 6;
const EVERY_MS = 500;
const LOST_AFTER_S = 3; // on top of the 2.5 s that it takes to notice

const seconds = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" }).format;
const title = document.title;
const viewOnly = "viewOnly" in byId("main").dataset;
const lines = new Map();
let board = null;
let showPage = () => {};
let sounding = false;
let muted = false;
let signedOut = false;

/** What has become of an alarm, in a word or two. Empty while it calls for somebody. */
function fate({ stands, ended, acknowledged, silenced }) {
  if (!stands) return ended ? `ended ${clock(1000 * ended)}` : "reported late";
  if (acknowledged) return `acknowledged ${clock(1000 * acknowledged)}`;
  return silenced ? "silenced at the bed" : "";
}

/** The classes that give an alarm its colour and rhythm. */
export const looks = (alarm) =>
  `${alarm.priority} ${alarm.stands ? "" : "over"} ${fate(alarm) && "silenced"}`;

function play(kind, after_s) {
  sounding = Boolean(kind);
  sound(kind, after_s);
}

const acknowledge = (ids) => attempt(async () => show(await call("POST", "/acknowledge", { ids: ids() })));

function newLine({ id }) {
  const button = element("button");
  button.onclick = acknowledge(() => [id]);
  const marks = element("strong", { class: "marks", "aria-hidden": true });
  const what = element("strong", { class: "what" }, element("span", { class: "bed" }), element("span"));
  const about = element("span", { class: "about", "aria-live": "off" }); // it changes each second
  return element("li", {}, marks, element("span", { class: "said" }, what, about), button);
}

function fillLine(line, alarm) {
  const [marks, said, button] = line.children;
  const [what, about] = said.children;
  const age = alarm.stands ? `for ${duration(Math.max(board.time - alarm.since, 0))}` : "";
  const began = alarm.stands ? "" : `began ${clock(1000 * alarm.since)}`;
  line.className = `alarm ${looks(alarm)}`;
  line.title = alarm.advice;
  setText(marks, MARKS[alarm.priority]);
  setText(what.firstChild, alarm.bed);
  setText(what.lastChild, ` · ${alarm.words}`);
  const facts = [age, began, alarm.last_known && "last known", fate(alarm), alarm.detail];
  setText(about, facts.filter(Boolean).join(" · "));
  setText(button, alarm.stands ? "Acknowledge" : "Seen");
  button.setAttribute("aria-label", `${button.textContent}: ${what.textContent}`);
  button.hidden = viewOnly || Boolean(alarm.acknowledged);
}

/** Keep one child of `parent` for each item, in order. None is made anew, so a tap or the focus is not lost. */
export function keepInStep(parent, nodes, items, make, fill) {
  const ids = new Set(items.map(({ id }) => id));
  for (const [id, node] of nodes) if (!ids.has(id) && nodes.delete(id)) node.remove();
  items.forEach((item, place) => {
    if (!nodes.has(item.id)) nodes.set(item.id, make(item));
    const node = nodes.get(item.id);
    fill(node, item);
    if (parent.children[place] !== node) parent.insertBefore(node, parent.children[place] ?? null);
  });
}

function calmWords({ beds }) {
  const count = (some) => `${some.length} ${some.length === 1 ? "bed" : "beds"}`;
  const unsure = beds.filter(({ contact }) => contact !== "current");
  if (!beds.length) return "No box has been heard yet.";
  return unsure.length
    ? `No current word from ${count(unsure)}.`
    : `No alarms. In contact with ${count(beds)}.`;
}

function showAlarms() {
  const alarms = board?.alarms ?? [];
  keepInStep(byId("alarms"), lines, alarms, newLine, fillLine);
  byId("alarms").hidden = byId("alarm-total").hidden = !alarms.length;
  byId("alarms").classList.toggle("many", alarms.length > ROOMY_LINES);
  byId("calm").hidden = !board || alarms.length > 0;
  if (board) setText("calm", calmWords(board));
  const { bottom } = byId("alarms").getBoundingClientRect();
  const below = [...lines.values()].filter((line) => line.getBoundingClientRect().bottom > bottom + 2).length;
  setText(
    "alarm-count",
    `${alarms.length} ${alarms.length === 1 ? "alarm" : "alarms"}${below ? `, ${below}\u00a0below` : ""}`,
  );
  if (!viewOnly) byId("acknowledge-all").disabled = alarms.every((alarm) => alarm.acknowledged);
}

function show(answer) {
  board = answer;
  byId("lost").hidden = Boolean(board);
  showAlarms();
  if (board) {
    muted = signedOut = false;
    play(board.alarms.find((alarm) => alarm.sounding)?.priority);
    setText("clock", seconds(1000 * board.time));
    byId("simulated").hidden = !board.beds.some((bed) => bed.simulated);
  } else if (!muted) {
    play("lost", sounding ? 0 : LOST_AFTER_S); // an alarm must not fall quiet because the station has gone
  }
  showLoss();
  setList("notices", board?.notices ?? [], (notice) => banner("warning", notice));
  const first = board?.alarms[0];
  const headline = board ? first && `${first.bed}: ${first.words}` : "No connection";
  document.title = headline ? `${headline} · ${title}` : title;
  showPage(board);
}

function showLoss() {
  setText("lost-words", signedOut ? "This screen is signed out." : "No connection to the station.");
  byId("sign-in").hidden = !signedOut;
  byId("mute").hidden = muted;
}

/** Pass `page` the board as it changes, and null while the station cannot be reached. */
export function startWatch(page = showPage) {
  showPage = page;
  follow("/board", show, EVERY_MS);
}

// The sign-in form would make no sound, so the page stays and alarms.
whenSignedOut(() => {
  signedOut = true;
  showLoss();
});

if (!viewOnly) byId("acknowledge-all").onclick = acknowledge(() => board.alarms.map(({ id }) => id));

byId("mute").onclick = () => {
  muted = true;
  play(null);
  showLoss();
};

byId("test-sound").onclick = () => sample("medium");

followPermission((allowed) => (byId("no-sound").hidden = allowed));
keepAwake((held) => (byId("may-sleep").hidden = held));
