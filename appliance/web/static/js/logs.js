import { call, repeat } from "./api.js";
import { badge, byId, element, setList, setText } from "./dom.js";
import { attempt } from "./messages.js";
import { startShell } from "./shell.js";
import { moment } from "./time.js";

const REFRESH_MS = 2000;
const TYPING_MS = 200;
const LIMIT = 300;
const TONES = { warning: "warning", error: "failed", critical: "failed" };

const query = () => String(new URLSearchParams(new FormData(byId("filter"))));
let typing;

function recordLine({ time, level, message }) {
  const date = new Date(time);
  return element(
    "li",
    {},
    element("time", { class: "hint", datetime: time }, Number.isNaN(date.getTime()) ? time : moment(date)),
    badge(TONES[level] ?? "", level),
    element("code", {}, message),
  );
}

async function load() {
  const asked = query();
  const records = await call("GET", `/logs?${asked}&limit=${LIMIT}`);
  if (asked !== query()) return; // the filter has changed meanwhile
  setList("records", records, recordLine);
  const more = records.length === LIMIT ? `The newest ${LIMIT}. Search, or download the rest.` : "";
  setText("count", records.length ? more : "Nothing matches.");
}

byId("filter").onsubmit = attempt(load);
byId("filter").oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(attempt(load), TYPING_MS);
};

startShell();
repeat(REFRESH_MS, async () => byId("follow").checked && load());
