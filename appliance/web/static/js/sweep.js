// Traces that sweep from left to right, as on a bedside monitor.

const PIXELS_A_SECOND = { ecg: 72, pulse: 72, breath: 0 }; // 0: all that there is, since breaths are slow
const LONGEST_S = 10; // of the 12 s that the box sends
const ERASED_SHARE = 0.04;
const BEHIND_S = 1.4; // the second being swept out, and time for the next to arrive

export class Sweep {
  #canvases;
  #onBeat;
  #traces = null;
  #offsetS = 0; // from this page's clock to the traces'
  #headS = 0;
  #drawn = false;

  constructor(canvases, onBeat) {
    this.#canvases = canvases;
    this.#onBeat = onBeat;
    requestAnimationFrame(this.#frame);
  }

  /** Take the latest traces, made `ageS` ago, or null to clear them. */
  show(traces, ageS) {
    this.#traces = traces;
    this.#drawn = false;
    if (!traces) return;
    const errorS = this.#endS() + ageS - BEHIND_S - performance.now() / 1000 - this.#offsetS;
    // The network's jitter is eased out. A jump, as after a restart, is followed at once.
    this.#offsetS += Math.abs(errorS) > 1 ? errorS : errorS / 10;
  }

  #endS() {
    return this.#traces.start_s + this.#traces.pulse.length / this.#traces.rate_hz;
  }

  #frame = (nowMs) => {
    requestAnimationFrame(this.#frame);
    if (this.#traces) {
      const headS = Math.min(nowMs / 1000 + this.#offsetS, this.#endS());
      if (this.#traces.beats_s.some((beatS) => this.#headS < beatS && beatS <= headS)) this.#onBeat();
      this.#drawn &&= headS === this.#headS;
      this.#headS = headS;
    }
    if (!this.#drawn) for (const canvas of this.#canvases) this.#draw(canvas);
    this.#drawn = true;
  };

  #draw(canvas) {
    const { clientWidth: width, clientHeight: height, dataset } = canvas;
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down)
      Object.assign(canvas, { width: across, height: down });
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    if (!this.#traces) return;

    const { start_s: startS, rate_hz: rateHz, [dataset.wave]: samples } = this.#traces;
    const spanS = Math.min(width / PIXELS_A_SECOND[dataset.wave], LONGEST_S);
    const last = Math.floor((this.#headS - startS) * rateHz);
    const first = Math.max(last - Math.floor(spanS * (1 - ERASED_SHARE) * rateHz), 0);
    let previousX = Infinity;
    pen.beginPath();
    for (let i = first; i < last; i++) {
      const turns = (startS + i / rateHz) / spanS;
      const x = samples[i] === null ? Infinity : (turns - Math.floor(turns)) * width;
      const y = height * (0.5 - 0.43 * samples[i]);
      // The pen lifts over a gap, and at the right edge.
      if (x !== Infinity) x < previousX ? pen.moveTo(x, y) : pen.lineTo(x, y);
      previousX = x;
    }
    Object.assign(pen, { strokeStyle: getComputedStyle(canvas).color, lineWidth: 2, lineJoin: "round" });
    pen.stroke();
  }
}
