// One rate's history as SVG. A step without a number is a gap in the line.

import { shape } from "./dom.js";
import { clock, day, moment } from "./time.js";

const MARGIN = { left: 32, right: 6, top: 14, bottom: 26 };
const TICK_PX = 70;
const TICK_STEPS_S = [5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 7200, 14400].map((min) => 60 * min);

/** The stretches of consecutive points for which `holds`. */
function runs(points, holds) {
  const found = [];
  points.forEach((point, i) => {
    if (!holds(point)) return;
    if (i === 0 || !holds(points[i - 1])) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}

export class Chart {
  #svg;
  #readout;
  #rate;
  #usual;
  #history = null;
  #cursor = shape("line", { class: "cursor" });
  #chosen = null;
  #x;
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
    const { width, height } = this.#svg.getBoundingClientRect();
    const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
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
    const spanS = history.end_s - history.start_s;
    this.#x = (timeS) => MARGIN.left + Math.min((timeS - history.start_s) / spanS, 1) * (right - MARGIN.left);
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
      ...this.#times(right, height - 4),
      ...this.#alarms(bottom),
      ...this.#line(),
      ...this.#marks(bottom),
      shape("path", { class: "result", d: diamonds.join("") }),
      this.#cursor,
    );
    this.#cursor.setAttribute("y2", bottom);
    this.#choose(null);
  }

  #middle = (point) => this.#x(point.time_s + this.#history.step_s / 2);

  *#times(right, y) {
    const { start_s: startS, end_s: endS } = this.#history;
    const stepS =
      TICK_STEPS_S.find((s) => this.#x(startS + s) - MARGIN.left >= TICK_PX) ?? TICK_STEPS_S.at(-1);
    const tick = new Date(1000 * startS);
    // Counted on the local clock from midnight, so that ticks stay on round times across summer time.
    for (tick.setHours(0, 0, 0, 0); tick < 1000 * endS; tick.setSeconds(stepS)) {
      const x = this.#x(tick / 1000);
      const label = tick.getHours() || tick.getMinutes() ? clock(tick) : day(tick);
      if (x >= MARGIN.left && x < right - 16) yield shape("text", { x, y, "text-anchor": "middle" }, label);
    }
  }

  #alarms(bottom) {
    const own = this.#history.alarms.filter(
      ({ kind }) => kind.startsWith("breathing") === (this.#rate !== "pulse"),
    );
    const spans = own.map(({ start_s: startS, end_s: endS }) => [this.#x(startS), this.#x(endS)]);
    const shades = spans.map(
      ([from, to]) => `M${from},${MARGIN.top}H${Math.max(to, from + 2)}V${bottom}H${from}z`,
    );
    return [
      shape("path", { class: "alarm-span", d: shades.join("") }),
      shape("path", { class: "alarm-mark", d: spans.map(([from]) => `M${from - 5},3h10l-5,9z`).join("") }),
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
