// Speaking a kiosk's instructions, or marking each with a tone.

const NOTES_HZ = { guiding: [440, 440], measuring: [660], result: [523, 659, 784] };
const NOTE_S = 0.16;
const LOUDNESS = 0.25;

let audio = null;
let announced = "";

// A browser keeps a page silent until someone has touched it, unless it was started as a kiosk.
document.addEventListener("click", () => audio?.resume());

export const soundIsBlocked = () => audio?.state !== "running";

function play(notesHz) {
  notesHz.forEach((frequency, place) => {
    const startS = audio.currentTime + place * NOTE_S;
    const note = new OscillatorNode(audio, { frequency });
    const volume = new GainNode(audio, { gain: LOUDNESS });
    volume.gain.setTargetAtTime(0, startS + NOTE_S / 2, NOTE_S / 10); // fades, so as not to click
    note.connect(volume).connect(audio.destination);
    note.start(startS);
    note.stop(startS + NOTE_S);
  });
}

/** Only a voice on this device will do: any other would send a visitor's result to its maker. */
function localVoice() {
  const code = (tag) => tag.toLowerCase().split(/[-_]/)[0];
  const wanted = code(document.documentElement.lang);
  return window.speechSynthesis?.getVoices().find((voice) => voice.localService && code(voice.lang) === wanted);
}

/** Sound a prompt once, when it appears. Whatever was being said for the last one stops. */
export function announce(prompt, sound, unit) {
  if (sound === "off") return;
  audio ??= new AudioContext();
  const voice = sound === "speech" && localVoice();
  const pulse = prompt.pulse && `${prompt.pulse} ${unit}`;
  const words = [pulse, prompt.words, prompt.detail, ...prompt.findings, ...prompt.steps].filter(Boolean).join(". ");
  if (words === announced) return;
  announced = words;
  window.speechSynthesis?.cancel();
  if (!(prompt.stage in NOTES_HZ) || soundIsBlocked()) return; // an empty kiosk keeps quiet
  if (voice) speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(words), { voice, lang: voice.lang }));
  else play(NOTES_HZ[prompt.stage]);
}
