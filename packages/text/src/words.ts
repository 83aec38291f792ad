// Counts and lists in English.

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** The first few names, so that a line stays short in a full room. */
export function nameList(names: readonly string[], most = 5): string {
  const rest = names.length - most;
  return names.slice(0, most).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** Joins the parts that are present, one to a line. */
export const lines = (...parts: (string | false | 0 | undefined)[]): string => parts.filter(Boolean).join('\n');
