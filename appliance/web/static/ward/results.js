import { badge, byId, element, setList } from "../js/dom.js";
import { clock } from "../js/time.js";
import { followDay } from "./day.js";
import { startWatch } from "./watch.js";

const REFRESH_MS = 5000;
const TONES = { within_range: "ok", outside_range: "failed" };

const plain = (key) => key.charAt(0).toUpperCase() + key.slice(1).replaceAll("_", " ");
const rate = (value, unit) => (value === null ? "--" : `${Math.round(value)} ${unit}`);

function resultRow({ time_s: timeS, kiosk, outcome, reason, irregular, simulated, ...rates }) {
  const result = element(
    "span",
    { class: "row" },
    badge(TONES[outcome] ?? "", plain(outcome)),
    reason && element("span", { class: "hint" }, plain(reason)),
    irregular ? badge("warning", "Irregular pulse") : "",
    simulated ? badge("simulated", "Simulated") : "",
  );
  const cells = [
    clock(1000 * timeS),
    kiosk,
    result,
    rate(rates.pulse_bpm, "bpm"),
    rate(rates.breathing_bpm, "/min"),
  ];
  return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
}

startWatch();
followDay("/results", REFRESH_MS, ({ results }) => {
  byId("none").hidden = results.length > 0;
  byId("table").hidden = !results.length;
  setList("results", results, resultRow);
});
