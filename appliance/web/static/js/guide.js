// The first-start guide: one form of settings, shown a step at a time and saved at each step.

import { distanceAdvice, lightAdvice, verdict } from "./advice.js";
import { follow } from "./api.js";
import "./bed.js";
import { byId, setText } from "./dom.js";
import { fill, form, reload, save } from "./form.js";
import { attempt } from "./messages.js";
import { facePlace, showPreview } from "./preview.js";
import { showShell } from "./shell.js";
import { sample } from "./sound.js";

const LOST = ["failed", "No connection to the box."];
const choices = new Map(
  [...form.querySelectorAll("[data-sets]")].map((button) => [button, JSON.parse(button.dataset.sets)]),
);
const allSteps = [...form.querySelectorAll(".step")];
const suits = (use) => !use || use === byId("mode").value;
const steps = () => allSteps.filter((step) => suits(step.dataset.only));
let at = 0;
let measuring = false;

function show() {
  const { length } = steps();
  for (const step of allSteps) step.hidden = step !== steps()[at];
  for (const part of form.querySelectorAll("[data-use]")) part.hidden = !suits(part.dataset.use);
  for (const [button, values] of choices) {
    const chosen = Object.entries(values).every(([key, value]) => byId(key).value === String(value));
    button.setAttribute("aria-pressed", chosen);
  }
  setText("progress", `Step ${at + 1} of ${length}`);
  byId("progress-bar").style.width = `${(100 * (at + 1)) / length}%`;
  byId("back").disabled = at === 0;
  setText("next", at < length - 1 ? "Next" : "Finish");
  byId("next").disabled = at === length - 1 && !measuring;
}

function goTo(index) {
  if (index === steps().length) return location.assign("/");
  at = index;
  show();
  const step = steps()[at];
  showPreview(step.contains(byId("preview")));
  if (step.contains(byId("time_zone"))) suggestTimeZone();
  step.querySelector("h2").focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** Offer the browser's own zone. It may know a zone by an older name than the box does. */
function suggestTimeZone() {
  const select = byId("time_zone");
  if (select.value) return;
  const resolved = (timeZone) => {
    try {
      return new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
    } catch {
      return null;
    }
  };
  const own = resolved(undefined);
  const zones = [...select.options].map((option) => option.value);
  fill({ time_zone: zones.includes(own) ? own : (zones.find((zone) => resolved(zone) === own) ?? "") });
}

function say(id, [tone, words]) {
  byId(id).className = `banner ${tone}`;
  setText(id, words);
}

function showReading(reading) {
  showShell(reading);
  say("distance", reading ? distanceAdvice(reading, facePlace()) : LOST);
  say("light", reading ? lightAdvice(reading) : LOST);
  say("verdict", reading ? verdict(reading) : LOST);
  measuring = reading?.pulse_bpm != null;
  setText("pulse", measuring ? Math.round(reading.pulse_bpm) : "--");
  show();
}

for (const [button, values] of choices) button.onclick = () => fill(values);
form.oninput = show;
form.onsubmit = attempt(async () => {
  const next = at + 1; // taken now, so that a double tap does not skip a step
  if (await save()) goTo(next);
});
byId("back").onclick = attempt(async () => {
  const previous = at - 1;
  await reload(); // a wrong value that was left behind would stop every other step from being saved
  goTo(previous);
});
form.querySelector("[data-at-once]").onchange = attempt(save);
byId("try-sound").onclick = () => sample("high");

show();
follow("/reading", showReading);
