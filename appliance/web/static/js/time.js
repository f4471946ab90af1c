// Times and lengths of time, in the reader's own language and zone.

const format = (options) => new Intl.DateTimeFormat(undefined, options).format;
const DAY = { month: "short", day: "numeric" };
const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };

export const day = format(DAY);
export const clock = format(CLOCK);
export const moment = format({ ...DAY, ...CLOCK, second: "2-digit" });

export function duration(seconds) {
  const [days, hours, minutes] = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60].map(
    Math.floor,
  );
  if (days) return `${days} d ${hours} h`;
  if (hours) return `${hours} h ${minutes} min`;
  return minutes ? `${minutes} min` : `${Math.round(seconds)} s`;
}
