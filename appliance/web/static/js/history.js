import { call, repeat } from "./api.js";
import { Chart } from "./chart.js";
import { badge, byId, element, setList, setText } from "./dom.js";
import { attempt, confirmed, toast } from "./messages.js";
import { startShell } from "./shell.js";
import { duration, moment } from "./time.js";

const REFRESH_MS = 30000;
const LISTED_EVENTS = 100;
const OUTCOMES = {
  within_range: "Within range",
  outside_range: "Outside range",
  not_measured: "Not measured",
};

const charts = [
  new Chart(byId("pulse-chart"), "pulse", [60, 90]),
  new Chart(byId("breathing-chart"), "breathing", [10, 20]),
];
const spanS = () => document.querySelector('[name="span"]:checked').value;

function eventsOf({ alarms, results }) {
  return [
    ...alarms.map(({ start_s: timeS, end_s: endS, words, detail, simulated }) => ({
      timeS,
      simulated,
      words: `▼ ${words}`,
      detail: [detail, `for ${duration(endS - timeS)}`],
    })),
    ...results.map(({ time_s: timeS, outcome, pulse_bpm: pulse, simulated }) => ({
      timeS,
      simulated,
      words: `◆ ${OUTCOMES[outcome]}`,
      detail: [pulse && `${pulse} bpm`],
    })),
  ].sort((a, b) => b.timeS - a.timeS);
}

function eventLine({ timeS, simulated, words, detail }) {
  return element(
    "li",
    { class: "row" },
    element("span", { class: "hint" }, moment(1000 * timeS)),
    element("strong", {}, words),
    detail.filter(Boolean).join(", "),
    simulated ? badge("simulated", "Simulated") : "",
  );
}

async function load() {
  const query = `?span_s=${spanS()}`;
  for (const link of document.querySelectorAll(".export")) link.search = query;
  const history = await call("GET", `/history${query}`);
  if (query !== `?span_s=${spanS()}`) return; // another span was chosen meanwhile
  for (const chart of charts) chart.show(history);

  byId("legend-results").hidden = !history.results.length;
  for (const mark of ["unverified", "simulated", "clock_unset"]) {
    byId(`legend-${mark}`).hidden = !history.points.some((point) => point[mark]);
  }
  const events = eventsOf(history);
  setList("events", events.slice(0, LISTED_EVENTS), eventLine);
  const more =
    events.length > LISTED_EVENTS ? `The newest of ${events.length}. The export has them all.` : "";
  setText("events-note", events.length ? more : "None in this span.");
}

byId("spans").onchange = attempt(load);
byId("erase").onclick = attempt(async () => {
  if (!(await confirmed("Erase every reading, alarm and kiosk result? This cannot be undone.", "Erase")))
    return;
  await call("DELETE", "/history?confirm=true");
  toast("ok", "The history is erased.");
  await load();
});

startShell();
repeat(REFRESH_MS, attempt(load));
