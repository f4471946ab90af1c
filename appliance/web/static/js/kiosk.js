import { follow } from "./api.js";
import { byId, setText } from "./dom.js";

const QUIET_MODULES = 4; // the blank margin that a QR code needs
const TONES = { within_range: "ok", outside_range: "warning", not_measured: "failed" };

function drawQr(rows) {
  const size = rows.length + 2 * QUIET_MODULES;
  const pen = Object.assign(byId("qr"), { width: size, height: size }).getContext("2d");
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, size, size);
  pen.fillStyle = "#000";
  rows.forEach((row, y) => {
    [...row].forEach((dark, x) => dark === "1" && pen.fillRect(x + QUIET_MODULES, y + QUIET_MODULES, 1, 1));
  });
}

function viewOf(live) {
  if (!live) return { words: "No connection", detail: "Please wait" };
  return live.reading.kiosk ?? { words: "Not a kiosk", detail: "Set the mode to kiosk in the settings" };
}

function show(live) {
  const { words, detail, progress = 0, result } = viewOf(live);
  byId("words").className = TONES[result?.outcome] ?? "";
  setText("words", words);
  setText("detail", detail);
  setText("pulse", result?.pulse_bpm ?? "");
  setText("breathing", result?.breathing_bpm ? `Breathing ${Math.round(result.breathing_bpm)} /min` : "");
  byId("result").hidden = !result?.pulse_bpm;
  byId("guide").hidden = Boolean(result);
  byId("progress").style.strokeDashoffset = 1 - progress;
  byId("take-away").hidden = !live?.qr.length;
  drawQr(live?.qr ?? []);
  if (live) byId("simulated").hidden = !live.reading.simulated;
}

byId("full-screen").hidden = !document.fullscreenEnabled;
byId("full-screen").onclick = () => document.documentElement.requestFullscreen();
follow("/live", show);
