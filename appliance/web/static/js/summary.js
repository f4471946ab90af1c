// How the night, or any other span, went: in figures and words.

import { badge, byId, element, setList } from "./dom.js";
import { clock, duration } from "./time.js";

const TONES = { high: "failed", medium: "warning", low: "" };
const LISTED_SPELLS = 4;
const LEAST_GAP_S = 60; // a restart takes less

export const priorityBadge = (priority) => badge(TONES[priority], priority[0].toUpperCase() + priority.slice(1));

/** Rounded down, so that 100% means every second. */
const share = (part, whole) => `${Math.floor((100 * part) / whole)}%`;
const range = (low, high) => [...new Set([low, high].map(Math.round))].join(" to ");
const times = (count) => ["", "once", "twice"][count] ?? `${count} times`;

function numberTile({ name, label, unit }, summary) {
  const figures = summary[name];
  if (!figures) return [label, "--", "Not measured"];
  return [
    `${label}, usually`,
    `${range(figures.usual_low, figures.usual_high)} ${unit}`,
    `Lowest ${Math.round(figures.lowest)}, highest ${Math.round(figures.highest)}`,
    `Measured ${share(figures.measured_s, summary.in_bed_s)} of the time in bed`,
  ];
}

function flagTile({ name, if_true: label }, summary) {
  const seconds = summary[name];
  if (!seconds) return [label, "--", "Not judged"];
  const judged = duration(seconds.true + seconds.false);
  return [label, seconds.true ? duration(seconds.true) : "None", `Of ${judged} that could be judged`];
}

function restlessTile({ restless, presence }) {
  if (!presence) return ["Restless spells", "--", "Movement was not recorded"];
  const starts = restless.slice(0, LISTED_SPELLS).map(({ start_s: startS }) => clock(1000 * startS));
  const more = restless.length > LISTED_SPELLS ? " and later" : "";
  return ["Restless spells", restless.length || "None", starts.length ? `At ${starts.join(", ")}${more}` : ""];
}

function tile([label, figure, ...notes]) {
  const lines = notes.filter(Boolean).map((note) => element("dd", { class: "hint" }, note));
  return element("div", {}, element("dt", { class: "hint" }, label), element("dd", {}, figure), ...lines);
}

function tallyLine(tally) {
  if (!tally) return element("li", { class: "hint" }, "None");
  const { priority, words, count, total_s: totalS } = tally;
  const line = [element("strong", {}, words), ` ${times(count)}, for ${duration(totalS)}`];
  return element("li", {}, priorityBadge(priority), " ", ...line);
}

/** `numbers` and `flags` are the vitals of each kind, as they are declared. */
export function showSummary({ summary, start_s: startS, end_s: endS }, numbers, flags) {
  byId("nothing").hidden = summary.recorded_s > 0;
  byId("figures").hidden = !summary.recorded_s || !("bedside" in byId("figures").dataset);
  for (const mark of ["simulated", "unverified", "clock_unset"]) byId(`summary-${mark}`).hidden = !summary[mark];
  const offS = endS - startS - summary.recorded_s;
  const tiles = [
    ["Time in bed", summary.in_bed_s ? duration(summary.in_bed_s) : "None seen"],
    ...numbers.map((number) => numberTile(number, summary)),
    ...flags.map((flag) => flagTile(flag, summary)),
    restlessTile(summary),
    ["Standby", summary.standby_s ? duration(summary.standby_s) : "None"],
    ["Not recorded", offS >= LEAST_GAP_S ? duration(offS) : "None"],
  ];
  setList("tiles", tiles, tile);
  for (const [id, technical] of Object.entries({ "person-alarms": false, "technical-alarms": true })) {
    const tallies = summary.alarms.filter((tally) => tally.technical === technical);
    setList(id, tallies.length ? tallies : [null], tallyLine);
  }
}
