// One tile for each bed, in the roster's order.

import { call, repeat, sleep } from "../js/api.js";
import { byId, setText } from "../js/dom.js";
import { duration } from "../js/time.js";
import { keepInStep, looks, MARKS, startWatch } from "./watch.js";

const TRENDS_EVERY_MS = 5000;
// Drawing every trend of a large ward at a stroke would hold up an alarm.
const TRENDS_AT_ONCE = 25;
const TRENDS_PAUSE_MS = 1000;
const CROWDED_PX = 96; // a lower tile has no room for trends under its numbers
const SHAPE = 1.65; // a tile's width for each unit of its height

const grid = byId("beds");
const viewOnly = "viewOnly" in byId("main").dataset;
const tiles = new Map();
const drawn = new WeakMap();
let beds = [];

function newTile({ id, has_page: hasPage }) {
  const tile = byId("tile").content.firstElementChild.cloneNode(true);
  tile.dataset.id = id;
  if (hasPage && !viewOnly) tile.firstElementChild.href = `/beds/${id}`;
  return tile;
}

function stateOf(bed) {
  if (bed.silent_s === null) return bed.state;
  return `${bed.state} for ${duration(bed.silent_s)}`;
}

function fillTile(tile, bed) {
  const state = JSON.stringify(bed);
  if (drawn.get(tile) === state) return;
  drawn.set(tile, state);
  const put = (part, text) => setText(tile.querySelector(part), text);
  const [alarm, ...others] = bed.alarms;
  tile.className = `tile ${bed.contact} ${bed.kiosk ? "kiosk" : ""} ${alarm ? `alarmed ${looks(alarm)}` : ""}`;
  tile.title = bed.title;
  put(".name", bed.title);
  put(".tags", [bed.twin && "Name used twice", bed.simulated && "Simulated"].filter(Boolean).join(" · "));
  for (const rate of tile.querySelectorAll(".rate")) {
    const { vital } = rate.dataset;
    const doubtful = vital === "pulse" && bed.unverified;
    setText(rate.children[1], bed[vital] === null ? "--" : `${bed[vital]}${doubtful ? "?" : ""}`);
    rate.classList.toggle("unknown", bed[vital] === null || doubtful);
    rate.classList.toggle("doubtful", doubtful);
    rate.classList.toggle(
      "concerned",
      bed.alarms.some((each) => each.stands && each.vital === vital),
    );
  }
  put(".marks", alarm ? MARKS[alarm.priority] : "");
  const [words, aside] = alarm ? alarmWords(bed, alarm, others.length) : calmWords(bed);
  put(".words", words);
  put(".aside", aside || (bed.unverified ? "unverified" : ""));
}

function calmWords(bed) {
  if (bed.presence && [bed.presence, "Measuring"].includes(bed.state)) return [bed.presence, ""];
  return [stateOf(bed), bed.presence];
}

function alarmWords(bed, alarm, others) {
  const words = `${alarm.stands ? "" : "Was: "}${alarm.words}${others ? ` +${others}` : ""}`;
  if (alarm.acknowledged) return [`${words} ✓`, "acknowledged"];
  if (alarm.silenced) return [words, "silenced"];
  return [words, bed.contact === "current" ? bed.presence : stateOf(bed)];
}

/** As many columns as make the tiles largest with all of them on the screen. */
function layOut() {
  grid.classList.add("measuring");
  const [width, height] = [innerWidth, innerHeight - byId("watch").getBoundingClientRect().bottom];
  const size = (columns) => Math.min(width / columns / SHAPE, height / Math.ceil(beds.length / columns));
  const columns = beds.reduce((best, _, at) => (size(at + 1) > size(best) ? at + 1 : best), 1);
  grid.style.setProperty("--columns", columns);
  measureTiles();
  grid.classList.remove("measuring");
}

function show(board) {
  const before = beds.length;
  const lost = { contact: "lost", state: "Not known", silent_s: null, pulse: null, breathing: null };
  beds = board
    ? board.beds.map((bed) => ({ ...bed, alarms: board.alarms.filter((alarm) => alarm.bed_id === bed.id) }))
    : beds.map((bed) => ({ ...bed, ...lost, unverified: false, presence: "", alarms: [] }));
  keepInStep(grid, tiles, beds, newTile, fillTile);
  if (beds.length !== before) layOut();
  if (beds.length && !before) drawTrends().catch(() => {});
}

/** A step without a number is a gap. The scale spans the usual rates, so that a steady rate looks steady. */
function trendPath(means, usual) {
  const known = [...usual, ...means.filter((mean) => mean !== null)];
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const height = (mean) => Math.round(90 - (80 * (mean - low)) / (high - low));
  const point = (mean, at) => `${((100 * at) / (means.length - 1)).toFixed(1)},${height(mean)}`;
  const step = (mean, at) =>
    (means[at - 1] ?? null) === null ? `M${point(mean, at)}h0.01` : `L${point(mean, at)}`;
  return means.map((mean, at) => (mean === null ? "" : step(mean, at))).join("");
}

async function drawTrends() {
  const trends = Object.entries(await call("GET", "/trends"));
  for (const [place, [id, trend]] of trends.entries()) {
    if (place && place % TRENDS_AT_ONCE === 0) await sleep(TRENDS_PAUSE_MS);
    for (const rate of tiles.get(id)?.querySelectorAll(".rate") ?? []) {
      const svg = rate.lastElementChild;
      const usual = svg.dataset.usual.split(" ").map(Number);
      const [line, path] = [svg.firstElementChild, trendPath(trend[rate.dataset.vital], usual)];
      if (line.getAttribute("d") !== path) line.setAttribute("d", path);
    }
  }
}

/** The tiles are all of one size. Container queries would say the same, and stall a page of 200. */
function measureTiles() {
  const { width, height } = grid.firstElementChild?.getBoundingClientRect() ?? { width: 0, height: 0 };
  grid.style.setProperty("--width", `${width}px`);
  grid.style.setProperty("--height", `${height}px`);
  grid.classList.toggle("crowded", height < CROWDED_PX);
}

new ResizeObserver(measureTiles).observe(grid);
addEventListener("resize", layOut);
startWatch(show);
repeat(TRENDS_EVERY_MS, drawTrends);
