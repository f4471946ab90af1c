import { call, follow, repeat } from "./api.js";
import { byId, element, setList, setText } from "./dom.js";
import { announce, soundIsBlocked } from "./kiosk-sound.js";
import { keepAwake } from "./sound.js";

const QUIET_MODULES = 4; // the blank margin that a QR code needs
const OUTLINE_MS = 200;

let following = false;

function drawQr(rows) {
  const size = rows.length + 2 * QUIET_MODULES;
  const pen = Object.assign(byId("qr"), { width: size, height: size }).getContext("2d");
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, size, size);
  pen.fillStyle = "#000";
  rows.forEach((row, y) => {
    [...row].forEach((dark, x) => {
      if (dark === "1") pen.fillRect(x + QUIET_MODULES, y + QUIET_MODULES, 1, 1);
    });
  });
}

function drawOutline(outline) {
  byId("outline").toggleAttribute("hidden", !outline);
  if (outline) {
    byId("outline").style.transform = `translate(${outline.x}px, ${outline.y}px) scale(${outline.size})`;
  }
}

function promptOf(screen) {
  const { lost, closed, wait } = byId("visit").dataset;
  const idle = { tone: "plain", picture: "attention", progress: 0, pulse: "", findings: [], steps: [] };
  return screen?.prompt ?? { ...idle, words: screen ? closed : lost, detail: screen ? "" : wait };
}

function show(screen) {
  if (screen && screen.language !== document.documentElement.lang) location.reload();
  const prompt = promptOf(screen);
  byId("visit").className = prompt.tone;
  setText("words", prompt.words);
  setText("detail", prompt.detail);
  setText("pulse", prompt.pulse);
  for (const list of ["findings", "steps"]) setList(list, prompt[list], (line) => element("li", { dir: "auto" }, line));
  for (const picture of byId("pictures").children) {
    picture.toggleAttribute("hidden", picture.dataset.picture !== prompt.picture);
  }
  byId("result").hidden = !prompt.pulse;
  byId("guide").toggleAttribute("hidden", !prompt.stage || prompt.stage === "result");
  byId("progress").style.strokeDashoffset = 1 - prompt.progress;
  byId("take-away").hidden = !screen?.qr.length;
  drawQr(screen?.qr ?? []);
  following = ["guiding", "measuring"].includes(prompt.stage);
  if (!following) drawOutline(null);
  if (screen) byId("simulated").hidden = !screen.simulated;
  const sound = screen?.sound ?? "off";
  announce(prompt, sound, byId("unit").dataset.spoken);
  byId("allow-sound").hidden = sound === "off" || !soundIsBlocked();
}

byId("full-screen").hidden = !document.fullscreenEnabled;
byId("full-screen").onclick = () => document.documentElement.requestFullscreen();
keepAwake(() => {}); // a visitor can do nothing about a refusal
follow("/kiosk", show);
repeat(OUTLINE_MS, async () => {
  const face = following && (await call("GET", "/kiosk/face"));
  drawOutline(following && face.outline);
});
