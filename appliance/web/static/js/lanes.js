// What the history holds besides numbers, as one lane of bars each. A lane with nothing in it is left out.

import { shape } from "./dom.js";
import { MARGIN, runs, TimeAxis } from "./timeline.js";

const LANE_PX = 24;
const BAR_PX = 8;

export class Lanes {
  axis = null;
  #figure;
  #svg;
  #flags;
  #history = null;

  /** `flags` has the `name` of each vital that is true or false, and its words `if_true`. */
  constructor(figure, flags) {
    this.#figure = figure;
    this.#svg = figure.querySelector("svg");
    this.#flags = flags;
    new ResizeObserver(() => this.#history && this.show(this.#history)).observe(figure);
  }

  show(history) {
    this.#history = history;
    const lanes = this.#lanes(history).filter(([, , spans]) => spans.length);
    this.#figure.hidden = !lanes.length;
    this.#svg.style.height = `${lanes.length * LANE_PX + MARGIN.bottom}px`;
    const axis = new TimeAxis(this.#svg, history);
    this.axis = axis;
    const drawn = lanes.flatMap(([label, tone, spans], index) => {
      const bottom = (index + 1) * LANE_PX;
      return [
        shape("text", { x: MARGIN.left, y: bottom - BAR_PX - 4 }, label),
        shape("path", { class: "track", d: axis.boxes([history], bottom - BAR_PX, bottom) }),
        shape("path", { class: `lane ${tone}`, d: axis.boxes(spans, bottom - BAR_PX, bottom) }),
      ];
    });
    this.#svg.replaceChildren(...drawn, ...axis.labels());
  }

  #lanes({ points, step_s: stepS, alarms, standby, summary }) {
    const where = (holds) =>
      runs(points, holds).map((run) => ({ start_s: run[0].time_s, end_s: run.at(-1).time_s + stepS }));
    const technical = alarms.filter((alarm) => alarm.technical);
    return [
      ["In bed", "ok", where(({ presence }) => presence?.in_bed || presence?.moving)],
      ["Restless", "", summary.restless],
      ...this.#flags.map(({ name, if_true: label }) => [label, "warning", where((point) => point[name]?.true)]),
      ["Alarms", "failed", alarms.filter((alarm) => !alarm.technical)],
      ["Technical alarms", "warning", technical.filter((alarm) => alarm.priority !== "low")],
      ["Silent technical alarms", "", technical.filter((alarm) => alarm.priority === "low")],
      ["Standby", "", standby],
    ];
  }
}
