import { call, repeat } from "./api.js";
import { badge, byId, element, setList, setText } from "./dom.js";
import { attempt, toast } from "./messages.js";
import { startShell } from "./shell.js";
import { duration } from "./time.js";

const REFRESH_MS = 2000;
const LEVELS = { failed: "Failed", warning: "Warning", ok: "OK", skipped: "Skipped" }; // worst first
const GAUGES = {
  frame_rate_hz: (rate) => `${rate.toFixed(1)} fps`,
  dropped_frames: String,
  temperature_c: (degrees) => `${Math.round(degrees)} °C`,
  outbox_depth: String,
  uptime_s: duration,
};

function checkLine({ name, level, finding, remedy }) {
  const words = element("div", {}, finding, element("p", { class: "hint" }, remedy));
  return element("li", {}, badge(level, LEVELS[level]), element("strong", {}, name), words);
}

function show({ version = "", gauges = {}, checks = [] }) {
  for (const [name, format] of Object.entries(GAUGES))
    setText(name, name in gauges ? format(gauges[name]) : "--");
  const sorted = Object.keys(LEVELS).flatMap((level) => checks.filter((check) => check.level === level));
  setList("checks", sorted, checkLine);
  const troubles = checks.filter(({ level }) => level === "failed" || level === "warning").length;
  const verdict = troubles ? `${troubles} of ${checks.length} checks to look at` : "All is in order";
  setText("verdict", checks.length ? verdict : "No answer from the box");
  setText("version", version);
  byId("rejected").hidden = !gauges.rejected_messages;
}

async function resend() {
  const { messages } = await call("POST", "/station/resend");
  toast("ok", `Messages to be sent again: ${messages}.`);
}

startShell();
byId("resend").addEventListener("click", attempt(resend));
repeat(REFRESH_MS, async () => show(await call("GET", "/health").catch(() => ({}))));
