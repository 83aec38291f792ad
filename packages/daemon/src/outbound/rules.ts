// The rules that find a secret in a string: our own credentials, our patterns, and secretlint's recommended set.
import { lintSource } from '@secretlint/core';
import { rules } from '@secretlint/secretlint-rule-preset-recommend';
import {
  isPlaceholderAwsKey,
  isPlaceholderKey,
  isPlaceholderPassword,
  isPlaceholderPem,
  isPlaceholderSlackKey,
} from './placeholders.ts';

export interface Hit {
  rule: string;
  index: number;
}

const shortName = (id: string): string => id.replace(/^.*secretlint-rule-/, '');

/**
 * `LOGIN_URL` does their job. They miss a password on localhost or with a `$` in it, and take two URLs with no space
 * between them for one, so that a placeholder in the first would hide the second.
 */
const REPLACED: string[] = ['basicauth', 'database-connection-string'];
/** The rule that honours "secretlint-disable" comments is left out, since the agent writes the text. */
const RULES = rules
  .filter(({ meta }) => meta.type === 'scanner' && !REPLACED.includes(shortName(meta.id)))
  .map((rule) => ({ id: rule.meta.id, rule }));

/** What the rule set leaves out. Each takes the whole key, or has it as the group `key`, since all of it is judged. */
const PATTERNS: [string, RegExp][] = [
  // Its lines may have a prefix, as from `cat -n`, a quote, a comment or strings in source code.
  [
    'privatekey',
    /-----BEGIN [A-Z ]{0,20}PRIVATE KEY( BLOCK)?-----(?=(\s|\\n|\\r)+[\w+/:-]{8}|[^-]{1,120}?[A-Za-z0-9+/]{60})((?!-----(BEGIN|END) ).){0,4000}/gs,
  ],
  ['nexscope-invite', /nexscope\d+\.[\w-]+\.[\w-]{43}\.[\w.-]*/g],
  ['aws', /\b(AKIA|ASIA)[A-Z2-7]{16}\b/g],
  ['aws', /secret_?access_?key["']?\s*(:|=>|=)\s*["']?(?<key>[A-Z0-9/+]{40})(?![\w/+])/gi],
  ['github', /gh[pousr]_[A-Za-z0-9]{36,}|github_pat_\w{60,}/g],
  ['gitlab', /\bglpat-[\w-]{20,}/g],
  ['stripe', /\b[rs]k_live_[A-Za-z0-9]{20,}/g],
  ['google', /\bAIza[\w-]{35,}/g],
  ['api-key', /\bsk-(ant|proj|svcacct|or-v1)-[\w-]{32,}/g],
  ['stripe', /\bwhsec_[A-Za-z0-9+/]{32,}/g],
  ['huggingface', /\bhf_[A-Za-z0-9]{34}\b/g],
  ['pypi', /\bpypi-AgE[\w-]{50,}/g],
  ['sendgrid', /\bSG\.[\w-]{22}\.[\w-]{43,}/g],
  // A token as a URL's only login. The 32 characters of a Sentry DSN are public.
  ['basicauth', /:\/\/(?<key>(?=[A-Za-z]*\d)[A-Za-z0-9]{36,256})(?=@)/g],
  ['npm', /:_authToken=["']?(?<key>[\w+/=-]{20,})/g],
];

const PLACEHOLDER_TESTS: Record<string, (key: string) => boolean> = {
  aws: isPlaceholderAwsKey,
  privatekey: isPlaceholderPem,
  slack: isPlaceholderSlackKey,
};

const URL_USER = String.raw`\$\{[^{}\s/]{1,100}\}|[^:/\s]{0,256}`;
/** People leave a `@` or, in base64, a `/` unescaped. */
const URL_PASSWORD = String.raw`[^@/\s]{0,256}(?:@[^@/\s"',;:?]{1,100}(?=@))*|(?!\d+/)[A-Za-z0-9+/=]{8,256}`;
/** All after `://` is a lookahead, so that one match never swallows the next URL. A `(` there starts a regex. */
const LOGIN_URL = new RegExp(
  String.raw`://(?!\()(?=(?<user>${URL_USER}):(?<password>${URL_PASSWORD})@(?<host>\[::1\]|[\w.-]{0,256}))`,
  'g',
);
const DATABASE_SCHEME = /(mongodb(\+srv)?|mysqlx?|postgres(ql)?)(\+\w+)?$/i;
const PASSWORD_PARAMETER = /[?&;]password=(?<=:\/\/[^\s"'`]{1,300})(?<password>[^\s&;"'`,]{4,256})/gi;
const LONGEST_SCHEME = 32;
const SHORTEST_PASSWORD = 4;
/** A URL with no login has ended, and the `@` belongs to something later, as in minified JSON. */
const NO_LOGIN = /^[^:]*(["'`][,;)\]}>]|[?,<>]\w+=)|^[\w.-]+:\d{1,5}(["'`][,;)\]}>]|[?#]\w+=|,[\w.]+$)/;
/** In these, what follows the `@` is a git revision or an image's digest. */
const isReference = (user: string, host: string): boolean => user.startsWith('git@') || host === 'sha256';
/** Some services take the key as the user, with any password. */
const KEY_AS_USER = /^(?=.*\d)[A-Za-z0-9]{20,}$/;

const isPlaceholder = (rule: string, key: string): boolean => (PLACEHOLDER_TESTS[rule] ?? isPlaceholderKey)(key);

function* knownHits(content: string, known: string[]): Generator<Hit> {
  for (const secret of known) {
    const index = content.indexOf(secret);
    if (index >= 0) yield { rule: 'nexscope-credential', index };
  }
}

function* patternHits(content: string): Generator<Hit> {
  for (const [rule, pattern] of PATTERNS) {
    for (const { 0: whole, groups, index } of content.matchAll(pattern)) {
      const key = groups?.key ?? whole;
      if (!isPlaceholder(rule, key)) yield { rule, index: index + whole.length - key.length };
    }
  }
}

function* loginHits(content: string): Generator<Hit> {
  for (const { groups: { user = '', password = '', host = '' } = {}, index } of content.matchAll(LOGIN_URL)) {
    const database = DATABASE_SCHEME.test(content.slice(Math.max(0, index - LONGEST_SCHEME), index));
    if (!database && (NO_LOGIN.test(`${user}:${password}`) || isReference(user, host))) continue;
    const inPassword = password.length >= SHORTEST_PASSWORD && !isPlaceholderPassword({ user, password, host });
    const inUser = !database && KEY_AS_USER.test(user) && !isPlaceholderKey(user);
    if (inPassword || inUser) yield { rule: database ? 'database-connection-string' : 'basicauth', index };
  }
}

function* parameterHits(content: string): Generator<Hit> {
  for (const { groups: { password = '' } = {}, index } of content.matchAll(PASSWORD_PARAMETER))
    if (!isPlaceholderPassword({ user: '', password, host: '' })) yield { rule: 'url-password', index };
}

async function secretlintHits(content: string): Promise<Hit[]> {
  const { messages } = await lintSource({
    source: { content, filePath: 'message.txt', ext: '.txt', contentType: 'text' },
    options: {
      config: { rules: RULES as Parameters<typeof lintSource>[0]['options']['config']['rules'] },
      noPhysicFilePath: true,
    },
  });
  return messages.flatMap(({ ruleId, range: [index], data = {} }) => {
    const rule = shortName(ruleId);
    // The range of the AWS rule does not cover its key, so the key is taken from the message's data.
    const { KEY, TOKEN, ID, URL }: Record<string, unknown> = data;
    const key = KEY ?? TOKEN ?? ID ?? URL;
    return typeof key === 'string' && isPlaceholder(rule, key) ? [] : { rule, index };
  });
}

/** A secret that starts before `end`, and is no placeholder. */
export async function firstHit(content: string, known: string[], end = content.length): Promise<Hit | undefined> {
  for (const hits of [knownHits(content, known), patternHits(content), loginHits(content), parameterHits(content)])
    for (const hit of hits) if (hit.index < end) return hit;
  return (await secretlintHits(content)).find(({ index }) => index < end);
}
