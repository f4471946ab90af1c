// What every chart of the history shares: its time axis, and dragging across it to zoom.

import { shape } from "./dom.js";
import { clock, day } from "./time.js";

export const MARGIN = { left: 32, right: 6, top: 14, bottom: 26 };
const TICK_PX = 70;
const TICK_STEPS_MIN = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 7200, 14400, 43200, 129600];
const LEAST_DRAG_PX = 12; // anything shorter is a tap

/** The stretches of consecutive points for which `holds`. */
export function runs(points, holds) {
  const found = [];
  points.forEach((point, i) => {
    if (!holds(point)) return;
    if (i === 0 || !holds(points[i - 1])) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}

/** Where each time of a `history` lies in an `svg`. */
export class TimeAxis {
  constructor(svg, { start_s: startS, end_s: endS }) {
    const { width, height } = svg.getBoundingClientRect();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    Object.assign(this, { startS, endS, right: width - MARGIN.right, bottom: height - MARGIN.bottom });
    this.pxPerS = (this.right - MARGIN.left) / (endS - startS);
  }

  x = (timeS) => MARGIN.left + (Math.min(timeS, this.endS) - this.startS) * this.pxPerS;
  timeS = (x) => Math.min(Math.max(this.startS + (x - MARGIN.left) / this.pxPerS, this.startS), this.endS);

  /** One path of boxes, each wide enough to be seen however short its span. */
  boxes(spans, top, bottom) {
    const edges = spans.map(({ start_s: startS, end_s: endS }) => [this.x(startS), this.x(endS)]);
    return edges.map(([from, to]) => `M${from},${top}H${Math.max(to, from + 2)}V${bottom}H${from}z`).join("");
  }

  *labels() {
    const stepMin = TICK_STEPS_MIN.find((min) => 60 * min * this.pxPerS >= TICK_PX) ?? TICK_STEPS_MIN.at(-1);
    const midnight = new Date(1000 * this.startS).setHours(0, 0, 0, 0);
    // Counted on the local clock from midnight, so that ticks stay on round times across summer time.
    for (let min = 0; ; min += stepMin) {
      const tick = new Date(new Date(midnight).setMinutes(min));
      if (tick >= 1000 * this.endS) return;
      const x = this.x(tick / 1000);
      if (x < MARGIN.left - 1 || x >= this.right - 16) continue;
      const label = tick.getHours() || tick.getMinutes() ? clock(tick) : day(tick);
      yield shape("text", { x, y: this.bottom + 22, "text-anchor": "middle" }, label);
    }
  }
}

/** Give `zoom` the times at the ends of each drag across a `chart`'s `svg`. */
export function zoomByDragging(svg, chart, zoom) {
  const band = shape("rect", { class: "chosen", y: 0, height: "100%" });
  let fromX = null;
  const xOf = ({ clientX }) => clientX - svg.getBoundingClientRect().left;
  const ends = (event) => [fromX, xOf(event)].sort((a, b) => a - b);
  function drop() {
    fromX = null;
    band.remove();
  }
  svg.addEventListener("pointerdown", (event) => {
    fromX = chart.axis && !event.button ? xOf(event) : null;
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (fromX === null) return;
    const [left, right] = ends(event);
    band.setAttribute("x", left);
    band.setAttribute("width", right - left);
    svg.append(band);
  });
  svg.addEventListener("pointercancel", drop);
  svg.addEventListener("pointerup", (event) => {
    const [left, right] = ends(event);
    if (fromX !== null && right - left >= LEAST_DRAG_PX) zoom([left, right].map(chart.axis.timeS));
    drop();
  });
}
