// Sounding an alarm in the browser. It knows nothing of the box or of the page around it.

// When each tone of a burst starts, and how often the burst repeats. A low priority is never sounded.
const BURSTS = {
  high: { hz: 880, starts_s: [0, 0.2, 0.4, 0.8, 1, 1.8, 2, 2.2, 2.6, 2.8], every_s: 5 },
  medium: { hz: 660, starts_s: [0, 0.35, 0.7], every_s: 10 },
  lost: { hz: 440, starts_s: [0, 0.5], every_s: 4 },
};
const TONE_S = 0.15;
const RAMP_S = 0.02; // a tone that starts abruptly clicks
const SAMPLE_HZ = 16000;

const audio = new AudioContext();
// Otherwise an iPhone's mute switch would silence it.
if (navigator.audioSession) navigator.audioSession.type = "playback";
for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => audio.resume());

let playing = null;

function burst({ hz, starts_s, every_s }) {
  const buffer = audio.createBuffer(1, every_s * SAMPLE_HZ, SAMPLE_HZ);
  const samples = buffer.getChannelData(0);
  for (const start_s of starts_s) {
    for (let index = 0; index < TONE_S * SAMPLE_HZ; index++) {
      const t = index / SAMPLE_HZ;
      const loudness = Math.min(1, t / RAMP_S, (TONE_S - t) / RAMP_S);
      const phase = 2 * Math.PI * hz * t;
      samples[Math.round(start_s * SAMPLE_HZ) + index] =
        loudness * (0.7 * Math.sin(phase) + 0.25 * Math.sin(3 * phase)); // the overtone carries on a phone
    }
  }
  return buffer;
}

/**
 * Sound "high", "medium" or "lost" from `after_s` on, until told otherwise. Anything else is silence.
 *
 * The burst loops on the audio clock, since a browser slows the timers of a page that is out of view.
 */
export function sound(kind, after_s = 0) {
  if (kind === playing?.kind) return;
  playing?.source.stop();
  playing = null;
  if (!BURSTS[kind]) return;
  const source = new AudioBufferSourceNode(audio, { buffer: burst(BURSTS[kind]), loop: true });
  source.connect(audio.destination);
  source.start(audio.currentTime + after_s);
  playing = { kind, source };
}

/** Play one burst, so that somebody can judge how loud it is. An alarm that is sounding goes on. */
export function sample(kind) {
  const source = new AudioBufferSourceNode(audio, { buffer: burst(BURSTS[kind]) });
  source.connect(audio.destination);
  source.start();
}

/** The priority to sound for these alarms, if any. */
export const loudest = (alarms) =>
  ["high", "medium"].find((level) => alarms.some(({ priority, silenced }) => priority === level && !silenced));

/** Tell `show` whether the browser allows sound, now and at each change. It does after a tap or a key. */
export function followPermission(show) {
  audio.onstatechange = () => show(audio.state === "running");
  audio.onstatechange();
}

/** Keep the screen on while the page is in view, and tell `show` whether that worked. */
export function keepAwake(show) {
  let lock = null;
  async function ask() {
    if (document.hidden || (lock && !lock.released)) return;
    lock = await navigator.wakeLock?.request("screen").catch(() => null);
    lock?.addEventListener("release", () => show(false));
    show(Boolean(lock));
  }
  document.addEventListener("visibilitychange", ask);
  addEventListener("click", ask);
  ask();
}
