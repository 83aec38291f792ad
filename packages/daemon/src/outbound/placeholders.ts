// Tells a placeholder from a secret. Only the matched value counts, and all of it must be accounted for: a word
// near a key, or inside it, does not let it pass.
import { isFiller, isStockWord } from './filler.ts';

/** The part of a key that its format fixes. */
const KEY_PREFIX =
  /^(gh[pousr]_|github_pat_|glpat-|npm_|[rs]k_live_|AKIA|ASIA|AIza(Sy)?|sk-(ant-(api\d\d-)?|proj-|svcacct-|admin-|or-v1-)?|whsec_|hf_|pypi-AgE|lin_api_|SG\.|shp\w\w_|xox\w-|xapp-|nexscope\d+\.)/;
const OPENAI_INFIX = 'T3BlbkFJ';
/** A masked key often keeps a few characters, but no more than this many, or this share of its length. */
const MAX_KEPT_CHARACTERS = 4;
const MAX_KEPT_SHARE = 0.25;
/** A stock word that is shorter turns up in random keys. */
const SHORTEST_TELLING_WORD = 3;
const PLAIN_WORD = /^([A-Z]?[a-z]{1,12}|[A-Z]{1,12})$/;

/** How much of a PEM body may stand before an ellipsis. The first line of an RSA or OpenSSH key is nearly all format. */
const MAX_PEM_START = { long: 64, short: 24 } as const;
const LONG_PEM = /^(MII|b3BlbnNzaC)/;
const BASE64_RUN = /[A-Za-z0-9+/]{8,}/g;

/** A word of an identifier, such as `DB`, `password2` or `encodeURIComponent`. */
const NAME_PART = /^([A-Z]*|[a-z]*([A-Z]{1,4}[a-z]{2,})*[A-Z]{0,3})\d{0,2}$/;
const SHELL_DEFAULT = /\$\{\w+:?[-=]([^{}]*)\}/g;
const SHELL_REQUIRED = /\$\{(\w+):?\?[^{}]*\}/g;
const BRACKETED =
  /[$#%]?\{+([^{}]*)\}+|[$%]\(([^()]*)\)s?|<+([\w.:-]+)>+|\[+([\w.:-]+)\]+|%([A-Z_]{3,})%|["'`][+.]([\w.$]+)[+.]["'`]/g;
const BARE_VARIABLE = /^\\?\$(?:env:)?(\w+)$/;
const FORMAT_SPECIFIER = /^(%(\d\$)?[sv]|\$\d)$/;
const ASKS_FOR_PASSWORD =
  /^your[-_].*(password|pass|secret|token|key)$|(password|pass|secret|token|key|goes)[-_]here$/i;
const VARIABLE_NAME = /^[A-Z_]+_(PASSWORD|PASS|TOKEN|KEY)$/;
const LOCAL_HOST = /^([\w-]+|127\.0\.0\.1|0\.0\.0\.0|\[::1\]|host\.docker\.internal)$/;

/** Names that are reserved for examples. */
const EXAMPLE_HOST = /^$|(^|\.)(example(\.(com|org|net))?|test|invalid|localhost)$/;
/** Such as `Password123` or `P@ssw0rd`: stock words, dressed up to meet a password policy. */
const MEETS_POLICY = /^(?=.*[A-Za-z]{2})(?=.*\d)[\w@!.-]+$/;

const wordsOf = (text: string): string[] => text.split(/[-_.]+/).filter(Boolean);
const isName = (text: string): boolean => text.split(/[^A-Za-z0-9]+/).every((part) => NAME_PART.test(part));

const isMasked = (text: string): boolean =>
  isFiller(text, Math.min(MAX_KEPT_CHARACTERS, Math.floor(text.length * MAX_KEPT_SHARE)));

/** Such as "your-acme-bot-token". No service issues a key that is made of words. */
function isPhrase(text: string): boolean {
  const words = wordsOf(text);
  return (
    words.some((word) => word.length >= SHORTEST_TELLING_WORD && isStockWord(word)) &&
    words.every((word) => PLAIN_WORD.test(word) || isFiller(word))
  );
}

export function isPlaceholderKey(key: string): boolean {
  const body = key.replace(KEY_PREFIX, '').replace(OPENAI_INFIX, '');
  return isMasked(body) || isPhrase(body);
}

/** The keys in AWS's documentation look random, and end in EXAMPLE or EXAMPLEKEY within the fixed length. */
export const isPlaceholderAwsKey = (key: string): boolean => /EXAMPLE(KEY)?$/.test(key) || isPlaceholderKey(key);

/** The ids that come before the secret part of a token or a webhook are not secret. */
export function isPlaceholderSlackKey(key: string): boolean {
  return isPlaceholderKey(key.replace(/^https:.*\//i, '').replace(/^x\w+-(([AT][A-Z\d]{8,10}|\d{1,13})-)*/, ''));
}

/** `block` starts at the BEGIN line. */
export function isPlaceholderPem(block: string): boolean {
  const body = block.replace(/^-----[^-]+-----/, '').replace(/\\+[nr]/g, '\n');
  const runs = body.match(BASE64_RUN) ?? [];
  const material = runs.filter((run) => !PLAIN_WORD.test(run) && !isMasked(run)).join('');
  const allowed = LONG_PEM.test(material) ? MAX_PEM_START.long : MAX_PEM_START.short;
  return material === '' || (/\.\.\.|…/.test(body) && material.length <= allowed);
}

/** A random password may start with `$` too, so the name must be in capitals, short, or have a stock word. */
function isBareVariable(text: string): boolean {
  const name = BARE_VARIABLE.exec(text)?.[1];
  if (name === undefined || !isName(name)) return false;
  return /^([A-Z_\d]+|[a-z]{1,3})$/.test(name) || isFiller(name) || isPhrase(name.replace(/(?<=[a-z])(?=[A-Z])/g, '_'));
}

/** Takes out `${NAME}`, `<name>` and the like. The default in `${NAME:-default}` stays, as it may be the secret. */
function withoutVariables(password: string): string {
  return password
    .replace(/%3C|&lt;/gi, '<')
    .replace(/%3E|&gt;/gi, '>')
    .replace(/%2A|\\\*/gi, '*')
    .replace(/\\(?=\$\{)/g, '')
    .replace(SHELL_REQUIRED, '{$1}')
    .replace(SHELL_DEFAULT, '$1')
    .replace(BRACKETED, (variable) => (isName(variable) ? '' : variable));
}

export interface Login {
  user: string;
  password: string;
  host: string;
}

/** A person may choose a password that is made of words, so only stock words pass, and "your-…-password". */
export function isPlaceholderPassword({ user, password, host }: Login): boolean {
  const rest = withoutVariables(password).replace(/^["'`:]|["'`!]$/g, '');
  if (isFiller(rest)) return !MEETS_POLICY.test(rest) || LOCAL_HOST.test(host) || EXAMPLE_HOST.test(host);
  if (isBareVariable(rest) || FORMAT_SPECIFIER.test(rest)) return true;
  if (isPhrase(rest) && (ASKS_FOR_PASSWORD.test(rest) || VARIABLE_NAME.test(rest))) return true;
  const name = withoutVariables(user);
  const repeatsUser = wordsOf(name).every((word) => PLAIN_WORD.test(word)) && isFiller(rest.replace(name, ''));
  return repeatsUser && LOCAL_HOST.test(host);
}
