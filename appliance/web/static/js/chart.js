// One rate's history as SVG. A step without a number is a gap in the line.

import { shape } from "./dom.js";
import { moment } from "./time.js";
import { MARGIN, runs, TimeAxis } from "./timeline.js";

export class Chart {
  axis = null;
  #svg;
  #readout;
  #rate;
  #usual;
  #history = null;
  #cursor = shape("line", { class: "cursor" });
  #chosen = null;
  #y;

  /** The axis spans at least the `usual` low and high rate, so that a steady rate looks steady. */
  constructor(figure, rate, usual) {
    this.#svg = figure.querySelector("svg");
    this.#readout = figure.querySelector("output");
    this.#rate = rate;
    this.#usual = usual;
    new ResizeObserver(() => this.#history && this.show(this.#history)).observe(figure);
    this.#svg.onpointermove = this.#svg.onpointerdown = ({ clientX }) => this.#point(clientX);
    this.#svg.onpointerleave = this.#svg.onblur = () => this.#choose(null);
    this.#svg.onkeydown = ({ key }) => this.#step({ ArrowLeft: -1, ArrowRight: 1 }[key]);
  }

  show(history) {
    this.#history = history;
    this.axis = new TimeAxis(this.#svg, history);
    const { right, bottom } = this.axis;
    const results = this.#rate === "pulse" ? history.results.filter((result) => result.pulse_bpm) : [];
    const spreads = history.points.map((point) => point[this.#rate]).filter(Boolean);
    const rates = [
      ...this.#usual,
      ...spreads.flatMap((s) => [s.low, s.high]),
      ...results.map((r) => r.pulse_bpm),
    ];
    const [least, most] = [Math.min, Math.max].map((pick) => rates.reduce((a, b) => pick(a, b)));
    const step = [5, 10, 20, 50].find((size) => (most - least) / size <= 5) ?? 100;
    const [low, high] = [Math.floor(least / step) * step, Math.ceil(most / step) * step];
    this.#y = (rate) => bottom - ((rate - low) / (high - low)) * (bottom - MARGIN.top);

    const grid = [];
    for (let rate = low; rate <= high; rate += step) {
      const y = this.#y(rate);
      grid.push(
        shape("line", { class: "grid", x1: MARGIN.left, x2: right, y1: y, y2: y }),
        shape("text", { x: MARGIN.left - 6, y: y + 4, "text-anchor": "end" }, rate),
      );
    }
    const diamonds = results.map((r) => `M${this.#x(r.time_s)},${this.#y(r.pulse_bpm) - 5}l5,5 -5,5 -5,-5z`);
    this.#svg.replaceChildren(
      ...grid,
      ...this.axis.labels(),
      ...this.#alarms(bottom),
      ...this.#line(),
      ...this.#marks(bottom),
      shape("path", { class: "result", d: diamonds.join("") }),
      this.#cursor,
    );
    this.#cursor.setAttribute("y2", bottom);
    this.#choose(null);
  }

  #x = (timeS) => this.axis.x(timeS);
  #middle = (point) => this.#x(point.time_s + this.#history.step_s / 2);

  #alarms(bottom) {
    const own = this.#history.alarms.filter(({ vital }) => vital === this.#rate);
    const marks = own.map(({ start_s: startS }) => `M${this.#x(startS) - 5},3h10l-5,9z`);
    return [
      shape("path", { class: "alarm-span", d: this.axis.boxes(own, MARGIN.top, bottom) }),
      shape("path", { class: "alarm-mark", d: marks.join("") }),
    ];
  }

  *#line() {
    for (const run of runs(this.#history.points, (point) => point[this.#rate])) {
      const at = (part) => run.map((point) => `${this.#middle(point)},${this.#y(point[this.#rate][part])}`);
      yield shape("path", { class: "spread", d: `M${[...at("high"), ...at("low").reverse()].join(" ")}z` });
      yield shape("path", { class: "mean", d: `M${at("mean").join(" ")}h0.1` }); // a lone point is a dot
    }
  }

  *#marks(bottom) {
    const { points, step_s: stepS } = this.#history;
    for (const run of runs(points, (point) => point.simulated)) {
      const [x1, x2] = [this.#x(run[0].time_s), this.#x(run.at(-1).time_s + stepS)];
      yield shape("line", { class: "pretend", x1, x2, y1: bottom + 5, y2: bottom + 5 });
    }
    for (const point of points.filter((point) => this.#rate === "pulse" && point.pulse && point.unverified)) {
      yield shape("circle", { class: "doubt", cx: this.#middle(point), cy: this.#y(point.pulse.mean), r: 3 });
    }
  }

  #point(clientX) {
    const x = clientX - this.#svg.getBoundingClientRect().left;
    const away = (point) => Math.abs(this.#middle(point) - x);
    this.#choose(this.#history?.points.reduce((best, point) => (away(point) < away(best) ? point : best)));
  }

  #step(direction) {
    if (!direction || !this.#history) return;
    const known = this.#history.points.filter((point) => point[this.#rate]);
    const index = known.indexOf(this.#chosen);
    this.#choose(index < 0 ? known.at(-1) : (known[index + direction] ?? this.#chosen));
  }

  #choose(point) {
    this.#chosen = point;
    for (const end of ["x1", "x2"]) this.#cursor.setAttribute(end, point ? this.#middle(point) : -9);
    const empty = !this.#history?.points.some((each) => each[this.#rate]);
    this.#readout.textContent = point ? this.#words(point) : empty ? "No readings in this span" : "";
  }

  #words(point) {
    const spread = point[this.#rate];
    const [low, mean, high] = [spread?.low, spread?.mean, spread?.high].map(Math.round);
    return [
      moment(1000 * point.time_s),
      spread ? `${mean} (${low} to ${high})` : "no reading",
      this.#rate === "pulse" && point.unverified && "unverified",
      point.simulated && "simulated",
      point.clock_unset && "clock not set",
    ]
      .filter(Boolean)
      .join(" · ");
  }
}
