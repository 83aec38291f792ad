// Builds the relay's options from flags, the environment and `.env`, and rejects bad values.
import { join, resolve } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, KIB, MIB } from '@nexscope/protocol/limits';
import { parseTrustedProxies, type TrustedProxies } from '../util/client-address.ts';
import { type Assignment, readEnvFile } from './env-file.ts';
import type { RelayOptions } from './options.ts';
import { readTlsFiles } from './tls-files.ts';

const RELAY_KEYS = [
  'PORT',
  'HOST',
  'NEXSCOPE_TOKEN',
  'NEXSCOPE_SECRET',
  'NEXSCOPE_STATE_DIR',
  'NEXSCOPE_NATS_URL',
  'NEXSCOPE_TLS_CERT',
  'NEXSCOPE_TLS_KEY',
  'NEXSCOPE_MAX_PAYLOAD',
  'NEXSCOPE_MAX_FILE',
  'NEXSCOPE_MAX_USERS',
  'NEXSCOPE_MAX_RATE',
  'NEXSCOPE_MAX_CONNECTIONS',
  'NEXSCOPE_MAX_PER_ADDRESS',
  'NEXSCOPE_MAX_HANDSHAKES',
  'NEXSCOPE_MAX_FAILED_LOGINS',
  'NEXSCOPE_TRUSTED_PROXIES',
  'NEXSCOPE_METRICS_TOKEN',
] as const;
/** A relay often shares its environment with a client. */
const CLIENT_KEYS: string[] = [
  'NEXSCOPE_RELAY_URL',
  'NEXSCOPE_DEFAULT_NAME',
  'NEXSCOPE_MODE',
  'NEXSCOPE_HOP_LIMIT',
  'NEXSCOPE_A2A_TOKEN',
  'NEXSCOPE_A2A_LINK_TOKEN',
];
const KNOWN_KEYS: ReadonlySet<string> = new Set([...RELAY_KEYS, ...CLIENT_KEYS]);
/** As in `export PORT=80 NEXSCOPE_TOKEN=x`, which a shell takes for two settings. */
const SECOND_SETTING = /[\s;,](?:PORT|HOST|NEXSCOPE_\w+)\s*=/;

/** Any invite lets its holder test guesses at the secret offline. */
const MIN_SECRET_LENGTH = 32;
const DEFAULT_PORT = 8080;
const DEFAULT_HOST = '0.0.0.0';
/** A text frame becomes one string, and V8 allows those about 512 MiB. */
const PAYLOAD_CEILING: number = 256 * MIB;
const UNITS: Record<string, number> = { '': 1, b: 1, kb: 1e3, mb: 1e6, gb: 1e9, kib: KIB, mib: MIB, gib: KIB * MIB };

export interface Flags {
  port?: string;
  host?: string;
}

export interface OptionSources {
  flags: Flags;
  env: NodeJS.ProcessEnv;
  /** Holds `.env`. Relative paths start here. */
  folder: string;
}

function badSetting({ key, value, origin }: Assignment, expected: string): NexscopeError {
  return new NexscopeError('bad_setting', `${origin}: ${key} is ${JSON.stringify(value)}. Set it to ${expected}.`);
}

function readCount(setting: Assignment | undefined, min: number, max?: number): number | undefined {
  if (!setting) return undefined;
  const count = /^\d+$/.test(setting.value) ? Number(setting.value) : Number.NaN;
  if (count >= min && count <= (max ?? Number.MAX_SAFE_INTEGER)) return count;
  throw badSetting(setting, max ? `a whole number from ${min} to ${max}` : `a whole number, ${min} or more`);
}

function readSize(setting: Assignment | undefined, max?: number): number | undefined {
  if (!setting) return undefined;
  const [, digits, unit = ''] = /^(\d+)\s*([a-z]{0,3})$/.exec(setting.value.toLowerCase()) ?? [];
  const bytes = Number(digits) * (UNITS[unit] ?? Number.NaN);
  if (bytes >= 1 && bytes <= (max ?? Number.MAX_SAFE_INTEGER)) return bytes;
  throw badSetting(setting, `a size above 0${max ? ` and up to ${formatBytes(max)}` : ''}, such as 1048576 or 10MiB`);
}

function readHost(setting: Assignment | undefined): string | undefined {
  if (!setting) return undefined;
  const host = setting.value.replace(/^\[(.*)\]$/, '$1');
  if (/[\s/]|^[^:]*:[^:]*$/.test(host)) throw badSetting(setting, 'an address with no scheme or port, such as 0.0.0.0');
  return host;
}

function readProxies(setting: Assignment | undefined): TrustedProxies | undefined {
  if (!setting) return undefined;
  const proxies = parseTrustedProxies(setting.value);
  if (proxies !== undefined) return proxies;
  throw badSetting(setting, 'addresses and ranges, such as 127.0.0.1,10.0.0.0/8, or a number of hops from 0 to 9');
}

function readCredential(setting: Assignment | undefined): string | undefined {
  if (setting?.value.includes('\n')) {
    throw new NexscopeError('bad_setting', `${setting.origin}: ${setting.key} spans several lines. Put it on one.`);
  }
  return setting?.value;
}

function looksMisspelt(key: string): boolean {
  return !KNOWN_KEYS.has(key) && (/^nex[a-z]?[cs][a-z]*pe?[_-]/i.test(key) || KNOWN_KEYS.has(key.toUpperCase()));
}

function assignmentsOf(values: Record<string, string | undefined>, origin: string): Assignment[] {
  return Object.entries(values).map(([key, value = '']) => ({ key, value, origin }));
}

/** Flags win over the environment, and that over `.env`. An empty value counts as none. */
export function readOptions({ flags, env, folder }: OptionSources, warn: (message: string) => void): RelayOptions {
  const assignments = [
    ...readEnvFile(join(folder, '.env')),
    ...assignmentsOf(env, 'The environment'),
    ...assignmentsOf({ '--port': flags.port, '--host': flags.host }, 'The command line'),
  ].map((assignment) => ({ ...assignment, value: assignment.value.trim() }));
  for (const { key, origin } of assignments) {
    if (looksMisspelt(key))
      warn(`${origin}: ${key} is unknown, and ignored. The settings are ${RELAY_KEYS.join(', ')}.`);
  }

  function find(key: (typeof RELAY_KEYS)[number] | `--${keyof Flags}`): Assignment | undefined {
    const setting = assignments.findLast((assignment) => assignment.key === key && assignment.value !== '');
    // Checked before any message can quote the value, because the second setting may be the token.
    if (setting && SECOND_SETTING.test(setting.value)) {
      const problem = `the value of ${key} runs into another setting. Give each a line of its own.`;
      throw new NexscopeError('bad_setting', `${setting.origin}: ${problem}`);
    }
    return setting;
  }

  const secret = find('NEXSCOPE_SECRET');
  if (secret && secret.value.length < MIN_SECRET_LENGTH) {
    warn(
      `${secret.origin}: NEXSCOPE_SECRET is short, so anyone with an invite could guess it and enter every room. ` +
        `Use at least ${MIN_SECRET_LENGTH} random characters, as from "openssl rand -hex 32".`,
    );
  }
  const stateDir = find('NEXSCOPE_STATE_DIR');
  return {
    token: readCredential(find('NEXSCOPE_TOKEN')) ?? '',
    secret: readCredential(secret),
    stateDir: stateDir && resolve(folder, stateDir.value),
    natsUrl: readCredential(find('NEXSCOPE_NATS_URL')),
    port: readCount(find('--port') ?? find('PORT'), 0, 65_535) ?? DEFAULT_PORT,
    host: readHost(find('--host') ?? find('HOST')) ?? DEFAULT_HOST,
    tls: readTlsFiles(find('NEXSCOPE_TLS_CERT'), find('NEXSCOPE_TLS_KEY'), folder),
    maxPayload: readSize(find('NEXSCOPE_MAX_PAYLOAD'), PAYLOAD_CEILING),
    maxFile: readSize(find('NEXSCOPE_MAX_FILE')),
    maxUsers: readCount(find('NEXSCOPE_MAX_USERS'), 1),
    maxRate: readCount(find('NEXSCOPE_MAX_RATE'), 0),
    maxConnections: readCount(find('NEXSCOPE_MAX_CONNECTIONS'), 0),
    maxPerAddress: readCount(find('NEXSCOPE_MAX_PER_ADDRESS'), 0),
    maxHandshakes: readCount(find('NEXSCOPE_MAX_HANDSHAKES'), 0),
    maxFailedLogins: readCount(find('NEXSCOPE_MAX_FAILED_LOGINS'), 0),
    trustedProxies: readProxies(find('NEXSCOPE_TRUSTED_PROXIES')),
    metricsToken: readCredential(find('NEXSCOPE_METRICS_TOKEN')),
  };
}
