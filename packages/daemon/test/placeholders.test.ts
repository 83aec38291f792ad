import { generateKeyPairSync } from 'node:crypto';
import { expect, test } from 'vitest';
import { findSecret } from '../src/outbound/secrets.ts';

const UPPER = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
const LOWER = UPPER.toLowerCase();
const DIGITS = '0123456789';
const ALNUM = UPPER + LOWER + DIGITS;
const URL_SAFE = `${ALNUM}-_`;
const HEX = `${DIGITS}abcdef`;
const ROUNDS = 60;

let seed = 20_240_611;
function pick(count) {
  seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0;
  return Math.floor((seed / 2 ** 32) * count);
}
const random = (length, alphabet = ALNUM) => Array.from({ length }, () => alphabet[pick(alphabet.length)]).join('');
const scan = (text, known = []) => findSecret({ text, known });
const url = (password, { scheme = 'postgres', user = 'app', host = 'db.acme.test' } = {}) =>
  `${scheme}://${user}:${password}@${host}/app`;
const pem = (body) => ['BEGIN', 'END'].map((edge) => `-----${edge} PRIVATE KEY-----`).join(`\n${body}\n`);
const numbered = (text) =>
  text
    .split('\n')
    .map((line, at) => `     ${at + 1}\t${line}`)
    .join('\n');
const slack = (rest) => ['xoxb', rest].join('-');

/** Each takes a function that makes the secret part. */
const FORMATS = {
  github: (part) => `ghp_${part(36)}`,
  'github, fine-grained': (part) => `github_pat_${part(22)}_${part(59)}`,
  gitlab: (part) => `glpat-${part(20, URL_SAFE)}`,
  'aws id': (part) => `AKIA${part(16, `${UPPER}234567`).toUpperCase().replaceAll('0', 'X')}`,
  'aws secret': (part) => `aws_secret_access_key = ${part(40, `${ALNUM}+/`)}`,
  stripe: (part) => `sk_live_${part(24)}`,
  google: (part) => `AIzaSy${part(33, URL_SAFE)}`,
  anthropic: (part) => `sk-ant-api03-${part(93, URL_SAFE)}AA`,
  openai: (part) => `sk-${part(20)}T3BlbkFJ${part(20)}`,
  'openai project': (part) => `sk-proj-${part(74, URL_SAFE)}T3BlbkFJ${part(74, URL_SAFE)}`,
  slack: (part) => slack(`${part(12, DIGITS)}-${part(13, DIGITS)}-${part(24)}`),
  'slack app': (part) => `xapp-1-A${part(10, UPPER)}-${part(13, DIGITS)}-${part(32, HEX)}`,
  'slack webhook': (part) => `https://hooks.slack.com/services/T${part(8, UPPER)}/B${part(8, UPPER)}/${part(24)}`,
  npm: (part) => `npm_${part(36)}`,
  npmrc: (part) => `//registry.acme.test/:_authToken=${part(32, HEX)}`,
  linear: (part) => `lin_api_${part(40)}`,
  sendgrid: (part) => `SG.${part(22, URL_SAFE)}.${part(43, URL_SAFE)}`,
  openrouter: (part) => `sk-or-v1-${part(64, HEX)}`,
  'stripe webhook': (part) => `whsec_${part(32)}`,
  huggingface: (part) => `hf_${part(34, UPPER + LOWER)}`,
  pypi: (part) => `pypi-AgE${part(150, URL_SAFE)}`,
  jdbc: (part) => `jdbc:postgresql://db.acme.io:5432/app?user=app&password=${part(16)}&ssl=true`,
  'pem, numbered lines': (part) => numbered(pem(`MIIE${part(60, `${ALNUM}+/`)}\n${part(64, `${ALNUM}+/`)}`)),
  'pem, quoted': (part) => pem(`MIIE${part(60, `${ALNUM}+/`)}\n${part(64, `${ALNUM}+/`)}`).replace(/^/gm, '> '),
  'pem, in source': (part) => pem(`MC4C${part(60, `${ALNUM}+/`)}`).replace(/^.*$/gm, '  "$&\\n" +'),
  shopify: (part) => `shpat_${part(32, HEX)}`,
  invite: (part) => `nexscope1.${part(30, URL_SAFE)}.${part(43, URL_SAFE)}.${part(43, URL_SAFE)}`,
  pem: (part) => pem(`MIIE${part(60, `${ALNUM}+/`)}\n${part(64, `${ALNUM}+/`)}`),
  'database on localhost': (part) => url(part(12), { host: 'localhost' }),
  'database, lower case': (part) => url(part(10, LOWER), { scheme: 'mongodb+srv', host: 'example.com' }),
  'database, symbols': (part) => url(part(16, `${ALNUM}$!%*{}<>[]#&?`), { scheme: 'mysql' }),
  'database, base64': (part) => url(`${part(1, UPPER)}${part(31, `${ALNUM}+/`)}`),
  'basic auth on localhost': (part) => url(part(16), { scheme: 'http', host: 'localhost:3000' }),
  redis: (part) => url(part(32, HEX), { scheme: 'redis', user: '', host: 'test.example.com' }),
  'key as user': (part) => url('x', { scheme: 'https', user: `0${part(39, HEX)}` }),
};

const PASSWORDS = `
  postgres password pass PASSWORD changeme change_me ChangeMe! example secret mysecretpassword password123 123456 xxxx
  **** •••••• ... …… 0000 REDACTED your-password your_acme_password YOUR_ACME_PASSWORD_HERE ACME_DB_PASSWORD __PASSWORD__
  $VAR $PGPASSWORD $acme_password $dbPass $env:PGPASS #{password} {0} {} {{x}} {{.Values.acme.pw}} {os.environ['PW']}
  <password> <acme-pw> [YOUR-PASSWORD] %3Cpassword%3E &lt;password&gt; %s %(password)s %DB_PASS% $(PASS) '+password+'
  \${VAR} \${acme} \${VAR:-postgres} \${VAR:?required} \${encodeURIComponent(password)} \${{secrets.ACME}} x-oauth-basic
`
  .trim()
  .split(/\s+/);

test.each(PASSWORDS)('the password %s passes', async (password) => {
  for (const scheme of ['postgres', 'mysql', 'mongodb+srv', 'https', 'amqp'])
    expect(await scan(url(password, { scheme })), scheme).toBeUndefined();
});

test.each([
  url('postgres', { user: 'postgres', host: 'localhost' }),
  url('shop', { user: 'shop', host: 'db:5432' }),
  url(`\${PASS:-shop}`, { user: `\${USER:-shop}`, host: 'localhost' }),
  '{"url":"http://localhost:3000","mail":"bob@acme.test"}',
  '{"url":"https://acme.test","mail":"bob@acme.test"}',
  'git+ssh://git@git.acme.test:organization/repository@v1',
  url('postgres', { host: 'db.acme.io' }),
  url('Password123', { host: 'localhost' }),
  `jdbc:mysql://db.acme.io/app?user=app&password=\${DB_PASSWORD}`,
  'run it with --password=abcdefg7; or read https://acme.test/docs',
  '^postgres://(.+):(.+?)@(.+)$',
  'docker://node:20-alpine@sha256:0a1b',
  `https://${random(32, HEX)}@o1.ingest.sentry.io/2`,
  'http://localhost:3000?mail=bob@acme.test',
  ...['your-bot-token', 'YOUR-ACME-TOKEN', 'not-a-real-token', '1234-5678-abcdef', '2847561930-xxxx'].map(slack),
  `ghp_${'YourTokenHere'.padEnd(36, 'x')}`,
  `ghp_${DIGITS}${LOWER}`,
  `sk-ant-${'your-anthropic-api-key-goes-right-here'}`,
  `AKIA${'I44QH7DHB'}EXAMPLE`,
  `aws_secret_access_key=${random(30)}EXAMPLEKEY`,
  `//registry.npmjs.org/:_authToken=\${NPM_TOKEN}`,
  ...['...', '', 'YOUR_PRIVATE_KEY_HERE', 'Contents of your key', 'MIIEvQIBADANBgkqhkiG9w0BAQEFAASC...'].map(pem),
  JSON.stringify(pem('REDACTED')),
  pem(`MIIE${random(60)}\n...`),
])('%j passes', async (text) => {
  expect(await scan(text)).toBeUndefined();
});

test.each(Object.keys(FORMATS))('%s passes when it is filler', async (name) => {
  for (const filler of ['x', 'X', '0'])
    expect(await scan(FORMATS[name]((length) => filler.repeat(length))), filler).toBeUndefined();
});

test.each([
  ['a password of words', url('correct-horse-battery-staple')],
  ['a weak password', url('hunter2', { host: 'localhost' })],
  ['stock words with digits on a real host', url('Password123', { host: 'db.acme.io' })],
  ['a stock word in disguise on a real host', url('Passw0rd!', { host: '10.2.3.4' })],
  ['the user as password on a real host', url('shop', { user: 'shop' })],
  ['a default in a variable', url(`\${PASS:-${random(16)}}`)],
  ['a password after a variable', url(`\${PREFIX}${random(16)}`)],
  ['a password in brackets', url(`<${random(16)}>`)],
  ['a password that starts with $', url(`$${random(16)}`)],
  ['a password with a stock word', url(`password${random(10)}`, { scheme: 'https' })],
  ['a password with @', url(`test@${random(12)}`)],
  ['a second URL with no space', `${url('postgres')},${url(random(12))}`],
  ['a key as the user', url('x-oauth-basic', { scheme: 'https', user: `1${random(39, HEX)}` })],
  ['a key as the only login', `https://1${random(39, HEX)}@github.com/acme/app`],
  ['a short password with /', url(`Ab3/${random(10)}`)],
  ['a key after filler', `sk-proj-${'x'.repeat(40)}${random(40)}`],
  ['a key after a phrase', slack(`your-token-${random(24)}`)],
  ['a key before EXAMPLE', `ghp_${random(36)}EXAMPLE`],
  ['a whole short key before an ellipsis', pem(`MC4C${random(60)}\n...`)],
  ['an encrypted key', pem(`Proc-Type: 4,ENCRYPTED\n\n${random(64)}`)],
  ['a real key', generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' })],
])('%s is held', async (_what, text) => {
  expect(await scan(text)).toBeDefined();
});

test('our own credential is held, whatever it looks like', async () => {
  const token = 'your-token-here';
  expect(await scan(url(token), [token])).toBe('nexscope-credential');
});

test.each(Object.keys(FORMATS))('a random %s is always held, also beside a placeholder', async (name) => {
  const make = FORMATS[name];
  const filler = make((length) => 'x'.repeat(length));
  const withWord = (length, alphabet) => {
    const word = ['xxx', 'test', 'your', '000'][pick(4)];
    const text = random(length, alphabet);
    const at = 1 + pick(length - word.length - 1);
    return length < 16 || name === 'aws id' ? text : text.slice(0, at) + word + text.slice(at + word.length);
  };
  for (let round = 0; round < ROUNDS; round++) {
    const key = make(round % 2 ? random : withWord);
    const text = [key, `example ${key} test`, `${filler} ${key}`, `${filler}\n${key}\n${filler}`][pick(4)];
    expect(await scan(text), text).toBeDefined();
  }
});
