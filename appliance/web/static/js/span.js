// The stretch of time that History shows: `spanS` seconds that end at `endS`, or now if that is null.

const NIGHT = { fromHour: 20, toHour: 10 };
const SHORTEST_S = 60;
const LONGEST_S = 366 * 86400;

/** From `startS` to `endS`, as far as the box can show that. */
export function between(startS, endS) {
  const nowS = Date.now() / 1000;
  const spanS = Math.round(Math.min(Math.max(Math.min(endS, nowS) - startS, SHORTEST_S), LONGEST_S));
  return { spanS, endS: endS < nowS ? Math.round(endS) : null };
}

/** From yesterday evening to this morning, on the reader's clock. After midnight it may still be going on. */
export function lastNight() {
  const [start, end] = [new Date(), new Date()];
  start.setDate(start.getDate() - 1);
  return between(start.setHours(NIGHT.fromHour, 0, 0, 0) / 1000, end.setHours(NIGHT.toHour, 0, 0, 0) / 1000);
}

/** A chart's span, `zoom` times as long and `shift` of its lengths later. It stops at the present. */
export function moved({ start_s: startS, end_s: endS }, { zoom = 1, shift = 0 }) {
  const spanS = Math.max((endS - startS) * zoom, SHORTEST_S);
  const newEndS = (startS + endS + spanS) / 2 + shift * spanS;
  return between(Math.min(newEndS, Date.now() / 1000) - spanS, newEndS);
}

export const queryOf = ({ spanS, endS }) => `?span_s=${spanS}${endS === null ? "" : `&end_s=${endS}`}`;

/** As a `datetime-local` field holds it. */
export function fieldValue(timeS) {
  const offsetMs = 60000 * new Date(1000 * timeS).getTimezoneOffset();
  return new Date(1000 * timeS - offsetMs).toISOString().slice(0, 16);
}
