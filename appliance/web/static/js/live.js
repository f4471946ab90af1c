import { call, follow } from "./api.js";
import "./bed.js";
import { byId, setText } from "./dom.js";
import { attempt, confirmed } from "./messages.js";
import { flush } from "./preview.js";
import { showShell } from "./shell.js";
import { Sweep } from "./sweep.js";

const calm = matchMedia("(prefers-reduced-motion: reduce)");
const whole = (rate) => (rate == null ? "--" : Math.round(rate));
const RATES = { pulse: "pulse_bpm", breathing: "breathing_bpm" };
let standby = false;

const sweep = new Sweep(document.querySelectorAll("canvas[data-wave]"), () => {
  // It hops and does not swell, so that the screen throws no light on the face in time with the beat.
  if (!calm.matches) byId("heart").animate({ translate: ["0 -5px", "0 0"] }, 250);
  if (byId("flush").checked) flush();
});

function showRates(reading) {
  const hasPulse = reading?.pulse_bpm != null;
  const unverified = hasPulse && !reading.verified;
  setText("pulse", whole(reading?.pulse_bpm));
  byId("pulse").classList.toggle("unverified", unverified);
  byId("unverified").hidden = !unverified;
  const counted = hasPulse && reading.mean_bpm != null;
  setText("beats", counted ? `${reading.beats} beats, mean ${whole(reading.mean_bpm)}` : "");
  setText("breathing", whole(reading?.breathing_bpm));
  setText("breathing-note", hasPulse && reading.breathing_bpm == null ? "No steady breaths yet" : "");
}

const alarmOn = (key, reading) => reading?.alarms.find(({ vital }) => vital === key)?.priority ?? "";

/** `wording` is a vital's unit, or its words for true and false. */
function inWords(value, wording) {
  if (value == null) return "--";
  if (typeof value === "number") return `${whole(value)} ${wording.unit}`;
  if (typeof value === "boolean") return wording[value];
  return value[0].toUpperCase() + value.slice(1).replaceAll("_", " ");
}

/** Every vital but the two rates. */
function showFindings(reading) {
  for (const { id, dataset } of document.querySelectorAll("[data-vital]")) {
    const value = reading?.[dataset.vital];
    setText(id, inWords(value, dataset));
    Object.assign(dataset, { flagged: value === true, alarm: alarmOn(dataset.vital, reading) });
  }
}

function limitsInWords(low, high) {
  if (low && high) return `Limits ${low} to ${high}`;
  if (low || high) return low ? `Limit ${low}, no high one` : `Limit ${high}, no low one`;
  return "No limits";
}

function showWatch(reading) {
  const bedside = reading?.mode === "bedside";
  if (reading) for (const part of document.querySelectorAll("[data-use]")) part.hidden = !bedside;
  byId("unheard").hidden = !reading?.unheard;
  byId("watch").hidden = !bedside;
  byId("watch").className = `badge ${reading?.on_watch ? "ok" : "warning"}`;
  setText("watch", reading?.on_watch ? "On watch" : "Not on watch");
  for (const [id, key] of Object.entries(RATES)) {
    const { low, high } = reading?.limits[key] ?? {};
    setText(`${id}-limits`, bedside ? limitsInWords(low, high) : "");
    byId(id).dataset.alarm = alarmOn(key, reading);
  }
}

function showState(reading) {
  const [tone, words, remedy] = stateOf(reading);
  byId("status").className = tone;
  setText("status", words);
  setText("remedy", remedy);
  const quality = `${Math.round(100 * (reading?.quality ?? 0))}%`;
  setText("quality", reading ? quality : "--");
  byId("quality-bar").style.width = quality;
  setText("method", reading?.method ?? "--");
  standby = reading?.standby;
  setText("standby", standby ? "End standby" : "Standby");
  byId("standby").hidden = reading?.mode !== "bedside";
  byId("kiosk").hidden = reading?.mode !== "kiosk";
}

function stateOf(reading) {
  if (!reading) return ["failed", "No connection", "Reconnecting"];
  if (reading.standby) return ["warning", "Standby", `Alarms are off. ${reading.status_words}.`];
  const tones = { measuring: "ok", acquiring: "", no_camera: "failed" };
  return [tones[reading.status] ?? "warning", reading.status_words, reading.remedy];
}

byId("standby").onclick = attempt(async () => {
  const on = !standby;
  if (on && !(await confirmed("Standby is for an empty bed, and turns the alarms off.", "Enter standby")))
    return;
  await call("PUT", "/standby", { on });
});

follow("/live", (live) => {
  for (const show of [showShell, showRates, showFindings, showWatch, showState]) show(live?.reading);
  sweep.show(live?.traces, live?.age_s);
});
