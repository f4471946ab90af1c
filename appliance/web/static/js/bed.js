// Marking the bed on the preview, by tapping two opposite corners.

import { call } from "./api.js";
import { byId, setText } from "./dom.js";
import { attempt } from "./messages.js";
import { drawBed, showPreview } from "./preview.js";

const STEPS = ["Tap one corner of the bed in the picture.", "Now tap the opposite corner."];

const canvas = byId("preview");
let corners = null; // those tapped so far, in per cent of the picture, while marking
let bed = canvas.dataset.bed;

function show() {
  setText("bed-step", corners ? STEPS[corners.length] : "");
  setText("mark-bed", corners ? "Cancel" : "Mark the bed");
  byId("clear-bed").hidden = !bed;
  canvas.classList.toggle("marking", Boolean(corners));
  if (corners) drawBed(corners.length ? [...corners[0].map((each) => each / 100), 0, 0] : null);
  else drawBed(bed ? bed.split(",").map(Number) : null);
}

async function save(value) {
  corners = null;
  try {
    await call("PATCH", "/settings", { "measuring.bed": value });
    bed = value;
  } finally {
    show();
  }
}

byId("mark-bed").onclick = () => {
  corners = corners ? null : [];
  if (corners) showPreview(true);
  show();
};
byId("clear-bed").onclick = attempt(() => save(""));

canvas.onclick = attempt(async ({ offsetX, offsetY }) => {
  if (!corners) return;
  // The picture is fitted into the canvas's box, and may leave bars beside it.
  const scale = Math.min(canvas.clientWidth / canvas.width, canvas.clientHeight / canvas.height);
  const percent = (offset, shown, pixels) =>
    Math.round(100 * Math.min(Math.max(0.5 + (offset - shown / 2) / (scale * pixels), 0), 1));
  corners.push([
    percent(offsetX, canvas.clientWidth, canvas.width),
    percent(offsetY, canvas.clientHeight, canvas.height),
  ]);
  if (corners.length < 2) return show();
  const [[x0, y0], [x1, y1]] = corners;
  const box = [Math.min(x0, x1), Math.min(y0, y1), Math.abs(x1 - x0), Math.abs(y1 - y0)];
  await save(box.map((each) => each / 100).join());
});
show();
