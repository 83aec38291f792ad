export const NAME_PATTERN = /^[a-zA-Z0-9_-]{1,32}$/;
export const NAME_RULE = 'A name has 1 to 32 characters: letters a-z and A-Z, digits, "_" and "-".';

/** Whether a value can name a member or a seat. */
export function isName(value: unknown): value is string {
  return typeof value === 'string' && NAME_PATTERN.test(value);
}
