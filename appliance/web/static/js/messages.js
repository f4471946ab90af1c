// Telling and asking the person.

import { banner, byId } from "./dom.js";

const TOAST_MS = 6000;

export function toast(tone, words) {
  const message = banner(tone, words);
  byId("toast").replaceChildren(message);
  setTimeout(() => message.remove(), TOAST_MS);
}

/** An event listener that runs `action` in place of the default, and says so if it fails. */
export const attempt =
  (action, fail = (words) => toast("failed", words)) =>
  async (event) => {
    event?.preventDefault();
    try {
      await action(event);
    } catch (error) {
      fail(error.message);
    }
  };

export function confirmed(question, yes) {
  const dialog = byId("question");
  byId("question-text").textContent = question;
  byId("question-yes").textContent = yes;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}
