const UNIT_MS: Record<string, number> = { m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };

export const DATE_RULE =
  'must be a day such as 2026-12-19, a time such as 2026-12-19T14:30, or an age such as 2h or 7d.';

/** Reads a typed date in local time. As the `end` of a range, a whole day is included. */
export function parseDate(typed: string, end: boolean, now = Date.now()): number | undefined {
  const text = typed.trim();
  const [, amount, unit = ''] = /^(\d+)\s*([mhdw])$/i.exec(text) ?? [];
  if (amount) return now - Number(amount) * (UNIT_MS[unit.toLowerCase()] ?? 0);
  const [, year, month, day, time] = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ](\d\d:\d\d.*))?$/.exec(text) ?? [];
  const date = new Date(Number(year), Number(month) - 1, Number(day));
  // The constructor would take 31 February for a day in March.
  if (date.getMonth() !== Number(month) - 1) return undefined;
  if (time === undefined) return date.setDate(date.getDate() + (end ? 1 : 0));
  return Date.parse(`${year}-${month?.padStart(2, '0')}-${day?.padStart(2, '0')}T${time}`) || undefined;
}
