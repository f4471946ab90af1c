// What the pages of one day share: choosing the day, and saying what could not be read.

import { call, repeat } from "../js/api.js";
import { banner, byId, element, setList } from "../js/dom.js";
import { attempt } from "../js/messages.js";

const dayName = new Intl.DateTimeFormat(undefined, { dateStyle: "full", timeZone: "UTC" }).format;

/** Pass `show` the answer of `path` for the chosen day, again and again. Until one is chosen, that is today. */
export function followDay(path, everyMs, show) {
  let query = "";
  async function load() {
    const asked = query;
    const day = await call("GET", path + asked);
    if (asked !== query) return; // another day was chosen meanwhile
    const dates = day.dates.filter((date) => !Number.isNaN(Date.parse(date)));
    setList("date", dates, (date) => element("option", { value: date }, dayName(new Date(date))));
    byId("date").value = day.date;
    setList("notes", day.notes, (note) => banner("warning", note));
    show(day);
  }
  byId("date").onchange = attempt(({ target }) => {
    query = `?date=${target.value}`;
    return load();
  });
  repeat(everyMs, attempt(load));
}
