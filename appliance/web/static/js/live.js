import { call, follow } from "./api.js";
import { byId, setText } from "./dom.js";
import { attempt, confirmed } from "./messages.js";
import { flush } from "./preview.js";
import { showShell } from "./shell.js";
import { Sweep } from "./sweep.js";

const calm = matchMedia("(prefers-reduced-motion: reduce)");
const whole = (rate) => (rate == null ? "--" : Math.round(rate));
const RATES = { pulse: "pulse_bpm", breathing: "breathing_bpm" };
const PRESENCE = { in_bed: "In bed", moving: "Moving", empty: "Bed empty" };
let standby = false;

const sweep = new Sweep(document.querySelectorAll("canvas[data-wave]"), () => {
  // It hops and does not swell, so that the screen throws no light on the face in time with the beat.
  if (!calm.matches) byId("heart").animate({ translate: ["0 -5px", "0 0"] }, 250);
  flush();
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

function showWatch(reading) {
  const bedside = reading?.mode === "bedside";
  byId("watch").hidden = !bedside;
  byId("watch").className = `badge ${reading?.on_watch ? "ok" : "warning"}`;
  setText("watch", reading?.on_watch ? "On watch" : "Not on watch");
  byId("presence").hidden = !bedside || !reading.presence;
  setText("presence", PRESENCE[reading?.presence] ?? "");
  byId("irregular").hidden = !reading?.irregular;
  for (const [id, key] of Object.entries(RATES)) {
    const { low, high } = reading?.limits[key] ?? {};
    setText(`${id}-limits`, bedside ? `Limits: low ${low ?? "off"}, high ${high ?? "off"}` : "");
    byId(id).dataset.alarm = reading?.alarms.find(({ vital }) => vital === key)?.priority ?? "";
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
  for (const show of [showShell, showRates, showWatch, showState]) show(live?.reading);
  sweep.show(live?.traces, live?.age_s);
});
