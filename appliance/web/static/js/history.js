import { call, repeat } from "./api.js";
import { Chart } from "./chart.js";
import { badge, byId, element, setList, setText } from "./dom.js";
import { Lanes } from "./lanes.js";
import { attempt, confirmed, toast } from "./messages.js";
import { startShell } from "./shell.js";
import { between, fieldValue, lastNight, moved, queryOf } from "./span.js";
import { priorityBadge, showSummary } from "./summary.js";
import { clock, day, duration, moment } from "./time.js";
import { zoomByDragging } from "./timeline.js";

const REFRESH_MS = 30000;
const LISTED_EVENTS = 100;
const PRINTED_EVENTS = 6; // as in history.css
const OUTCOMES = {
  within_range: "Within range",
  outside_range: "Outside range",
  not_measured: "Not measured",
};

const figures = [...document.querySelectorAll(".number")];
const numbers = figures.map((figure) => figure.dataset);
const flags = JSON.parse(byId("lanes").dataset.flags);
const charts = [
  ...numbers.map(({ name, usual }, i) => new Chart(figures[i], name, usual.split(",").map(Number))),
  new Lanes(byId("lanes"), flags),
];
const preset = () => document.querySelector('[name="span"]:checked');
let chosen = null; // by hand, while no preset is
let shown = null;
let asked = 0;
let typing = false;

function span() {
  if (!preset()) return chosen;
  return preset().value === "night" ? lastNight() : { spanS: preset().value, endS: null };
}

function eventsOf({ alarms, results, standby, limit_changes: changes }) {
  const lasting = ({ start_s: startS, end_s: endS }) => `for ${duration(endS - startS)}`;
  return [
    ...alarms.map((alarm) => ({
      ...alarm,
      time_s: alarm.start_s,
      details: [alarm.technical && "technical", alarm.detail, lasting(alarm)],
    })),
    ...results.map((result) => ({
      ...result,
      words: `◆ ${OUTCOMES[result.outcome]}`,
      details: [result.pulse_bpm && `${result.pulse_bpm} bpm`, result.irregular && "irregular pulse"],
    })),
    ...standby.map((spell) => ({ time_s: spell.start_s, words: "Standby", details: [lasting(spell)] })),
    ...changes.map(({ time_s, words, detail }) => ({ time_s, words: "Setting changed", details: [words, detail] })),
  ].sort((a, b) => b.time_s - a.time_s);
}

function eventLine({ time_s: timeS, simulated, priority, words, details }) {
  return element(
    "li",
    { class: "row" },
    element("span", { class: "hint" }, moment(1000 * timeS)),
    priority ? priorityBadge(priority) : "",
    element("strong", {}, words),
    details.filter(Boolean).join(", "),
    simulated ? badge("simulated", "Simulated") : "",
  );
}

function showEvents(events) {
  setList("events", events.slice(0, LISTED_EVENTS), eventLine);
  const more = `The newest of ${events.length}. The export has them all.`;
  for (const [id, listed] of Object.entries({ "events-note": LISTED_EVENTS, "printed-note": PRINTED_EVENTS }))
    setText(id, events.length > listed ? more : events.length ? "" : "Nothing in this span.");
}

function draw() {
  if (shown) for (const chart of charts) chart.show(shown);
}

async function load() {
  const [query, turn] = [queryOf(span()), ++asked];
  const history = await call("GET", `/history${query}`);
  if (turn !== asked) return; // another span was chosen meanwhile
  shown = history;
  for (const link of document.querySelectorAll(".export")) link.search = query;
  const ends = [history.start_s, history.end_s].map(Math.round);
  if (!typing) [byId("from").value, byId("to").value] = ends.map(fieldValue);
  setText("summary-title", preset()?.value === "night" ? "Last night" : "Summary");
  setText("summary-span", ends.map((timeS) => `${day(1000 * timeS)} ${clock(1000 * timeS)}`).join(" to "));
  showSummary(history, numbers, flags);
  for (const figure of figures)
    figure.hidden = !("always" in figure.dataset || history.summary[figure.dataset.name]);
  draw();
  byId("legend-results").hidden = !history.results.length;
  for (const mark of ["unverified", "simulated"]) byId(`legend-${mark}`).hidden = !history.summary[mark];
  showEvents(eventsOf(history));
}

function choose(newSpan) {
  [chosen, typing] = [newSpan, false];
  if (newSpan && preset()) preset().checked = false;
  return load();
}

byId("spans").onchange = attempt(() => choose(null));
byId("last-hour").onclick = () => document.querySelector('[name="span"][value="3600"]').click();
byId("range").oninput = () => (typing = true);
byId("range").onsubmit = attempt(async () => {
  const [startS, endS] = ["from", "to"].map((id) => new Date(byId(id).value) / 1000);
  if (startS >= Math.min(endS, Date.now() / 1000)) throw new Error("From must be in the past, and before To.");
  await choose(between(startS, endS));
});
for (const button of byId("moves").children)
  button.onclick = attempt(() => shown && choose(moved(shown, button.dataset)));
for (const [i, figure] of [...figures, byId("lanes")].entries())
  zoomByDragging(figure.querySelector("svg"), charts[i], (ends) => attempt(() => choose(between(...ends)))());

// The charts are drawn to their size, so they take the paper's before the browser lays the page out.
for (const [event, printing] of Object.entries({ beforeprint: true, afterprint: false }))
  addEventListener(event, () => {
    document.body.classList.toggle("printing", printing);
    draw();
  });
byId("print").onclick = () => print();

byId("erase").onclick = attempt(async () => {
  if (!(await confirmed("Erase every reading, alarm and kiosk result? This cannot be undone.", "Erase")))
    return;
  await call("DELETE", "/history?confirm=true");
  toast("ok", "The history is erased.");
  await load();
});

startShell();
repeat(REFRESH_MS, attempt(load));
