// What every page shows: the bed, the alarms, standing notices, and whether the box can be reached.

import { call, follow, mention, whenSignedOut } from "./api.js";
import { banner, byId, element, setList, setText } from "./dom.js";
import "./frame.js";
import { attempt } from "./messages.js";
import { followPermission, keepAwake, loudest, sound } from "./sound.js";

const MARKS = { high: "!!!", medium: "!!", low: "!" };
const LOST_AFTER_S = 8; // on top of the 2.5 s that it takes to notice; Wi-Fi drops out for less all night
const LISTENING_MS = 5000; // the box counts on a page for 20 s
const title = document.title;
let bedside = true;
let soundAllowed = false;
let awake = true;
let sounding = false;
let toldAt = -Infinity;

function showHearing() {
  byId("no-sound").hidden = soundAllowed || !bedside;
  byId("may-sleep").hidden = awake || !bedside;
}

/** The box warns when nothing could sound its alarms, so it has to know that this page can. */
function sayListening() {
  if (!soundAllowed || !bedside || performance.now() - toldAt < LISTENING_MS) return;
  toldAt = performance.now();
  mention("/listening");
}

function showSignedOut(out) {
  if (out) byId("lost").hidden = false;
  byId("signed-out").hidden = !out;
  byId("unreachable").hidden = out;
}

function alarmLine({ priority, words, silenced }, index) {
  return element(
    "p",
    { class: `alarm ${priority} ${silenced ? "silenced" : ""}` },
    element("strong", { class: "marks", "aria-hidden": true }, MARKS[priority]),
    element("strong", {}, words),
    element("span", { id: `alarm-detail-${index}`, "aria-live": "off" }),
    element("span", { class: "priority" }, silenced ? "Silenced" : `${priority} priority`),
  );
}

/** `reading` is null while the box cannot be reached. */
export function showShell(reading) {
  const alarms = reading?.alarms ?? [];
  byId("lost").hidden = Boolean(reading);
  byId("alarm-bar").hidden = !alarms.length;
  byId("silence").disabled = alarms.every((alarm) => alarm.silenced);
  // The detail changes each second, which must neither restart the marks' rhythm nor be read out again.
  setList(
    "alarm-list",
    alarms.map(({ detail, ...steady }) => steady),
    alarmLine,
  );
  for (const [index, { detail }] of alarms.entries()) setText(`alarm-detail-${index}`, detail);
  document.documentElement.style.setProperty("--alarm-bar-height", `${byId("alarm-bar").offsetHeight}px`);
  setList("notices", reading?.notices ?? [], (notice) => banner("warning", notice));
  const headline = reading ? alarms[0]?.words : "No connection";
  if (reading) {
    showSignedOut(false);
    bedside = reading.mode === "bedside";
    sound(loudest(alarms));
    byId("mute").hidden = !bedside;
    showHearing();
    sayListening();
  } else if (!byId("mute").hidden) {
    sound("lost", sounding ? 0 : LOST_AFTER_S); // an alarm must not fall quiet because the box has gone
  }
  sounding = Boolean(loudest(alarms));
  document.title = headline ? `${headline} · ${title}` : title;
  if (reading) {
    setText("bed-name", reading.bed);
    byId("bed-name").classList.toggle("unnamed", reading.bed === "pulsebox");
    byId("simulated").hidden = !reading.simulated;
  }
}

/** For a page that has no use for the reading itself. */
export const startShell = () => follow("/reading", showShell);

byId("silence").onclick = attempt(async () => {
  await call("POST", "/silence");
  showShell(await call("GET", "/reading"));
});

byId("mute").onclick = () => {
  sound(null);
  byId("mute").hidden = true;
};

// The sign-in form makes no sound, so going there unasked would end the watch without a word.
whenSignedOut(() => showSignedOut(true));
followPermission((allowed) => {
  soundAllowed = allowed;
  showHearing();
});
keepAwake((held) => {
  awake = held;
  showHearing();
});
