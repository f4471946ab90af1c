// The aiming preview: the camera's picture, the measured regions, and the flush on each beat.

import { send, sleep } from "./api.js";
import { byId } from "./dom.js";

const PAUSE_MS = 250;
const TIMEOUT_MS = 2500;
const FLUSH_MS = 350;
const REGIONS = { bed: ["Bed", "#ffd23f"], face: ["Face", "#3ddc9f"], chest: ["Chest", "#c0a2ff"] };

const [canvas, note, button] = ["preview", "preview-note", "show-preview"].map(byId);
const offWords = note.textContent;
let showing = null; // a new object each time it is turned on, so that the last time's loop ends
let picture = null;
let regions = {};
let bed = null;
let beatAt = -Infinity;

function draw() {
  if (!picture) return;
  const { width, height } = picture;
  const inPixels = ([x, y, w, h]) => [x * width, y * height, w * width, h * height];
  const pen = Object.assign(canvas, { width, height }).getContext("2d");
  pen.drawImage(picture, 0, 0);
  const flush = 1 - (performance.now() - beatAt) / FLUSH_MS;
  if (flush > 0 && regions.face) {
    const [x, y, w, h] = inPixels(regions.face);
    pen.fillStyle = `rgb(255 30 60 / ${0.35 * flush})`;
    pen.ellipse(x + w / 2, y + h / 2, w * 0.42, h / 2, 0, 0, 2 * Math.PI);
    pen.fill();
  }
  Object.assign(pen, { lineWidth: 2, font: "bold 14px system-ui" });
  for (const [name, [label, colour]] of Object.entries(REGIONS)) {
    const region = name === "bed" ? bed : regions[name];
    if (!region) continue;
    const [x, y, w, h] = inPixels(region);
    pen.strokeStyle = pen.fillStyle = colour;
    pen.strokeRect(x, y, w, h);
    pen.fillRect(x, y, pen.measureText(label).width + 10, 20);
    pen.fillStyle = "#000";
    pen.fillText(label, x + 5, y + 15);
  }
}

function show(next, words) {
  picture?.close();
  picture = next;
  canvas.hidden = !picture;
  note.hidden = Boolean(picture);
  note.textContent = words;
  draw();
}

async function fetchPicture() {
  const response = await send("GET", "/preview.jpg", null, TIMEOUT_MS);
  if (response.status === 204) throw new Error("There is no camera.");
  regions = JSON.parse(response.headers.get("Pulsebox-Regions"));
  return createImageBitmap(await response.blob());
}

/** Where the face is, as shares of the picture, while there is one. */
export const facePlace = () => (picture ? regions.face : null);

/** `place` is left, top, width and height as shares of the picture, or null. */
export function drawBed(place) {
  bed = place;
  draw();
}

export async function showPreview(on) {
  if (on === Boolean(showing) || byId("aim-buttons").hidden) return;
  showing = on ? {} : null;
  const mine = showing;
  button.textContent = showing ? "Hide preview" : "Show preview";
  show(null, showing ? "Waiting for the picture…" : offWords);
  while (mine && mine === showing) {
    if (!document.hidden) {
      const outcome = await fetchPicture().then(
        (next) => [next, ""],
        (error) => [null, error.message],
      );
      if (mine === showing) show(...outcome);
    }
    await sleep(picture ? PAUSE_MS : TIMEOUT_MS);
  }
}

button.onclick = () => showPreview(!showing);

function fade() {
  draw();
  if (performance.now() - beatAt < FLUSH_MS) requestAnimationFrame(fade);
}

export function flush() {
  beatAt = performance.now();
  fade();
}
