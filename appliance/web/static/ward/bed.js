// One bed: how it is now, and its day from the logger's files.

import { Chart } from "../js/chart.js";
import { badge, banner, byId, element, setList, setText } from "../js/dom.js";
import { clock, duration } from "../js/time.js";
import { followDay } from "./day.js";
import { MARKS, startWatch } from "./watch.js";

const REFRESH_MS = 30000;

const { id } = byId("bed").dataset;
const charts = [...document.querySelectorAll(".chart")].map(
  (figure) => new Chart(figure, figure.dataset.vital, figure.dataset.usual.split(" ").map(Number)),
);
let shownDay = null;

function showNow(board) {
  const bed = board?.beds.find((each) => each.id === id);
  const pulse = `pulse ${bed?.pulse ?? "--"} bpm${bed?.unverified ? " (unverified)" : ""}`;
  const facts = bed && [bed.state, bed.presence, pulse, `breathing ${bed.breathing ?? "--"} /min`];
  setText("now", facts ? `Now: ${facts.filter(Boolean).join(" · ")}` : board ? "This bed is retired." : "");
  const standing = board?.alarms.filter((alarm) => alarm.bed_id === id && alarm.stands) ?? [];
  const advice = standing.map((alarm) => `${alarm.words}. ${alarm.advice}`);
  setList("advice", advice, (words) => banner("failed", words));
}

const span = ({ start_s: startS, end_s: endS }) => `for ${duration(endS - startS)}`;

function line({ timeS, words, detail, simulated }) {
  const when = element("span", { class: "hint" }, timeS ? clock(1000 * timeS) : "None on this day.");
  const mark = simulated ? badge("simulated", "Simulated") : "";
  return element("li", { class: "row" }, when, element("strong", {}, words ?? ""), detail ?? "", mark);
}

function list(name, entries) {
  setList(name, entries.length ? entries.sort((a, b) => b.timeS - a.timeS) : [{}], line);
}

function showDay(day) {
  shownDay = day;
  for (const chart of charts) chart.show(day);
  for (const mark of ["unverified", "simulated", "clock_unset"]) {
    byId(`legend-${mark}`).hidden = !day.points.some((point) => point[mark]);
  }
  setList("downloads", day.files, (name) => {
    const words = day.files.length > 1 ? `Download ${name}` : "Download";
    return element("a", { class: "button", href: `/api/v1/beds/${id}/files/${name}`, download: "" }, words);
  });
  list("day-alarms", [
    ...day.alarms.map((alarm) => ({
      timeS: alarm.start_s,
      words: `${MARKS[alarm.priority] ?? MARKS.high} ${alarm.words}`,
      detail: [span(alarm) + (alarm.open ? " or more" : ""), alarm.detail].filter(Boolean).join(" · "),
      simulated: alarm.simulated,
    })),
    ...day.acknowledgements.map(({ time_s: timeS, words, by }) => ({
      timeS,
      detail: `✓ ${words} was acknowledged from ${by}`,
    })),
  ]);
  list(
    "gaps",
    day.gaps.map((gap) => ({
      timeS: gap.start_s,
      words: gap.words,
      detail: span(gap) + (gap.missed ? ` · ${gap.missed} lost on the way` : ""),
    })),
  );
}

addEventListener("resize", () => shownDay && showDay(shownDay));
startWatch(showNow);
followDay(`/beds/${id}/day`, REFRESH_MS, showDay);
