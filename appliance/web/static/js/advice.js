// What the guide says of the camera's aim, and of the first reading. Each answer is a tone and a sentence.

const EDGE = 0.02; // of the picture: a face nearer than this to its edge is being cut off
const LARGEST_FACE = 0.6; // of the picture's height: a larger one leaves no room for a chest
const UNSEEN = ["", "Waiting for a face."];

/** `face` is its place in the preview, if that is on. */
export function distanceAdvice({ status, mode }, face) {
  if (status === "no_camera") return ["failed", "There is no picture. Check the camera and its cable."];
  if (status === "no_face") return ["warning", "No face is in view. Point the camera at one."];
  if (status === "too_far") return ["warning", "Too far. Bring the camera closer."];
  if (status === "too_dark" || status === "too_bright") return ["", "Mend the light first."];
  if (face) {
    const [x, y, width, height] = face;
    if (mode === "bedside" && height > LARGEST_FACE)
      return ["warning", "Too close to see the chest. Move the camera back."];
    if (Math.min(x, y, 1 - x - width, 1 - y - height) < EDGE)
      return ["warning", "The face is at the edge. Turn the camera towards it."];
  }
  return ["ok", "The distance is good."];
}

export function lightAdvice({ status, remedy }) {
  if (status === "no_camera" || status === "no_face") return UNSEEN;
  if (status === "too_dark") return ["warning", "Too dark. Add a steady light."];
  if (status === "too_bright") return ["warning", "Too bright. Dim the light, or turn it away."];
  if (status === "weak_signal") return ["warning", `The signal is weak. ${remedy}.`];
  return ["ok", "The light is good."];
}

export function verdict({ pulse_bpm, verified, simulated, status, status_words, remedy }) {
  if (pulse_bpm == null) return [status === "acquiring" ? "" : "warning", `${status_words}. ${remedy}.`];
  if (!verified) return ["warning", "This number is unverified. Choose the method adaptive in Settings."];
  if (simulated) return ["warning", "This is the demo's simulated pulse. Choose a camera to measure a person."];
  return ["ok", "The box is measuring."];
}
