// Talking to the box.

const STALE_MS = 2500; // a number must be gone within 3 s of the connection
const RETRY_MS = 1000;

const csrfToken = document.querySelector('meta[name="csrf-token"]').content;
const kioskToken = new URLSearchParams(location.search).get("token");
const underWay = new Set();
let pause = Promise.resolve();
let signedOut = () => location.assign(`/login?next=${location.pathname}`);

/** Do something else than go to the sign-in form when the box no longer knows this browser. */
export function whenSignedOut(action) {
  signedOut = action;
}

/** Ask the API. `body` is a file or becomes JSON. Throws an Error that a person can read. */
export async function send(method, path, body, timeoutMs = 20000) {
  const headers = kioskToken ? { Authorization: `Bearer ${kioskToken}` } : { "X-CSRF-Token": csrfToken };
  if (body && !(body instanceof Blob)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  if (method === "GET") await pause;
  const answer = fetch(`/api/v1${path}`, { method, headers, body, signal: AbortSignal.timeout(timeoutMs) });
  underWay.add(answer);
  const response = await answer
    .finally(() => underWay.delete(answer))
    .catch(() => {
      throw new Error("The box did not answer.");
    });
  if (response.status === 401) signedOut();
  if (!response.ok) {
    const { error } = await response.json().catch(() => ({}));
    throw new Error(error ?? `The box answered ${response.status}.`);
  }
  return response;
}

export async function call(...request) {
  const response = await send(...request);
  return response.status === 204 ? null : response.json();
}

/** Tell the box something that can wait and needs no answer. Like polling, it keeps clear of `endingSession`. */
export const mention = (path) => pause.then(() => send("POST", path)).catch(() => {});

/** Run an `action` that ends the session with no polling under way, since that would be turned away. */
export function endingSession(action) {
  const done = Promise.allSettled(underWay).then(action);
  pause = done.catch(() => {});
  return done;
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Run `step` again and again while the page is in view. A failure is left for `follow` to report. */
export async function repeat(everyMs, step) {
  for (;;) {
    if (!document.hidden) await step().catch(() => {});
    await sleep(everyMs);
  }
}

/**
 * Pass `show` each new answer from `path`, and null whenever the last one is too old to trust.
 *
 * This asks once a second instead of holding a stream open. Browsers allow six connections to a host, so
 * six open streams would lock their owner out of every other page.
 */
export async function follow(path, show, everyMs = RETRY_MS) {
  let watchdog = setTimeout(show, STALE_MS, null);
  let answeredAt = Date.now();
  // Timers stand still while a phone sleeps.
  document.addEventListener("visibilitychange", () => Date.now() - answeredAt > STALE_MS && show(null));
  for (;;) {
    const askedAt = performance.now();
    const answer = await call("GET", path, null, 2 * STALE_MS).catch(() => null);
    if (answer && performance.now() - askedAt < STALE_MS) {
      clearTimeout(watchdog);
      watchdog = setTimeout(show, STALE_MS, null);
      answeredAt = Date.now();
      show(answer);
    }
    // Where the answer tells its age, come back just after the next one is made.
    await sleep(answer?.age_s ? Math.max(1050 - 1000 * answer.age_s, 250) : everyMs);
  }
}
