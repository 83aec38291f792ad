const SECONDS_IN: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

/** The seconds in a typed length of time, such as 90s, 1.5h or 7d. */
export function parseDuration(typed: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)\s*([smhdw])$/.exec(typed.trim().toLowerCase()) ?? [];
  return amount === undefined ? undefined : Number(amount) * (SECONDS_IN[unit] ?? 0);
}

export const DATE_RULE =
  'must be a day such as 2026-12-19, a time such as 2026-12-19T14:30, or an age such as 2h or 7d.';

/** Reads a typed date in local time. As the `end` of a range, a whole day is included. */
export function parseDate(typed: string, end: boolean, now = Date.now()): number | undefined {
  const text = typed.trim();
  const age = text.toLowerCase() === 'now' ? 0 : parseDuration(text);
  if (age !== undefined) return now - age * 1000;
  const [, year, month, day, time] = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ](\d\d:\d\d.*))?$/.exec(text) ?? [];
  const date = new Date(Number(year), Number(month) - 1, Number(day));
  // The constructor would take 31 February for a day in March.
  if (date.getMonth() !== Number(month) - 1) return undefined;
  if (time === undefined) return date.setDate(date.getDate() + (end ? 1 : 0));
  return Date.parse(`${year}-${month?.padStart(2, '0')}-${day?.padStart(2, '0')}T${time}`) || undefined;
}

/** A time to the second, in local time, in a form that `parseDate` reads. Times before 1970 or after 9999 are cut. */
export function formatTime(time: number): string {
  const date = new Date(Math.min(Math.max(time, 0), Date.UTC(9999, 11, 30)));
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

export function age(since: number, now = Date.now()): string {
  const minutes = Math.floor((now - since) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return `${minutes} min ago`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h ago` : `${Math.floor(minutes / 1440)} days ago`;
}
