// The outbound gate: decides whether a human must approve what an agent sends.

import { dirname, join, relative } from 'node:path';
import type { HoldReason } from '@nexscope/client/api';
import { uploadsIn } from '@nexscope/client/outside-seats';
import { isOwnData, isWithin, realPath } from '@nexscope/project/own-data';
import { projectFolder } from '@nexscope/project/paths';
import { quoteInline } from '@nexscope/text/quote';
import type { Core } from '../core/core.ts';
import { knownRooms } from '../policy/rooms.ts';
import type { StoredFile, StoredMessage } from '../state/events.ts';
import type { SecretScanner } from './scanner.ts';
import type { Finding } from './secrets.ts';

const CREDENTIAL_NAMES: RegExp[] = [
  /\/\.(ssh|aws|gnupg|kube|azure)\//,
  /\/(\.env(rc)?(\.[^/]+)?|[^/]+\.env)$/,
  /\/id_(rsa|dsa|ecdsa|ed25519)(?![^/]*\.pub$)[^/]*$/,
  /\.(pem|key|p8|p12|pfx|ppk|jks|keystore|kdbx|tfstate|tfvars|ovpn)$/,
  /\/[._](npmrc|netrc|pgpass|pypirc|htpasswd|git-credentials|dockercfg|vault-token)$/,
  /\/(\.git\/config|\.docker\/config\.json|kubeconfig|auth\.json)$/,
  /\/\.?(credentials?|secrets?|service[-_]?account[^/]*|client_secret[^/]*)(\.(json|ya?ml|toml|ini|txt|xml|csv))?$/,
];
/** Source code, documents and templates, such as serviceAccount.ts, are judged by their content alone. */
const ORDINARY_NAME = /\.([cm]?[jt]sx?|py|go|rs|rb|java|kt|cs|php|swift|c|cpp|h|md|example|sample|template|dist)$/;
/** A shorter token would be found in ordinary text. */
const SHORTEST_KNOWN = 12;

export interface WithScanner extends Core {
  readonly scanner: SecretScanner;
}

export interface OutboundHold {
  why: HoldReason;
  /** The kind of secret, or the path in a hand-off that is at fault. */
  rule?: string;
}

/** `path` is relative to the project's top folder. */
function namesCredentials(path: string): boolean {
  const name = `/${path}`.replaceAll('\\', '/').toLowerCase();
  return !ORDINARY_NAME.test(name) && CREDENTIAL_NAMES.some((pattern) => pattern.test(name));
}

function fileHoldReason(project: string, { path, name }: StoredFile): HoldReason | undefined {
  const real = realPath(path);
  if (isOwnData(path)) return 'own_data';
  if (!isWithin(project, real)) return 'outside_project';
  const names = [join(dirname(real), name), real].map((each) => relative(project, each));
  return names.some(namesCredentials) ? 'credentials_file' : undefined;
}

/** Rejects if the scan fails. */
export function secretIn(
  { record, settings, scanner }: WithScanner,
  text: string,
  path?: string,
): Promise<Finding | undefined> {
  const { signingKey, resumeKey, links = [] } = record ?? {};
  const ofRooms = knownRooms(record).flatMap(({ token, room }) => [token, room?.token, room?.key, room?.owner?.secret]);
  const credentials = [settings.token, ...ofRooms, signingKey, resumeKey];
  const known = [...credentials, ...links.map(({ token }) => token)].filter(
    (secret): secret is string => (secret?.length ?? 0) >= SHORTEST_KNOWN,
  );
  return scanner.scan({ text, path, known });
}

export const scannedText = ({ text, file }: StoredMessage): string => `${text}\n${file?.name ?? ''}`;

/** If the scan fails, the message is held as `unchecked`. */
export async function scanForSecret(core: WithScanner, text: string, path?: string): Promise<OutboundHold | undefined> {
  try {
    const found = await secretIn(core, text, path);
    return found && { why: 'secret', rule: found.rule };
  } catch (error) {
    core.log.error({ err: error }, 'could not scan for secrets');
    return { why: 'unchecked' };
  }
}

function staysLocal(core: Core, { to, threadId, seats, outside }: StoredMessage): boolean {
  const seat = Object.values(seats ?? {})[0];
  const leaves = core.store.state.gatewayThreads.has(threadId) || core.record?.links?.some(({ name }) => name === seat);
  return to.length === 1 && to[0] === core.name && (outside || !leaves);
}

export interface HandoffContent {
  /** The paths that it writes, and the project's own, all from the repository's top. */
  paths: string[];
  prefix: string;
  /** Writes its content, uncompressed, to a file. */
  plainFile(): Promise<string>;
}

/** A human's hand-off is checked too, since they did not pick its files one by one. */
export async function checkHandoff(
  core: WithScanner,
  message: StoredMessage,
  { paths, prefix, plainFile }: HandoffContent,
): Promise<OutboundHold | undefined> {
  const byAgent = message.role === 'userAgent';
  const outside = byAgent ? paths.find((path) => !path.startsWith(prefix)) : undefined;
  if (outside) return { why: 'outside_project', rule: quoteInline(outside) };
  if (staysLocal(core, message)) return undefined;
  const credentials = paths.find(namesCredentials);
  if (credentials) return { why: 'credentials_file', rule: quoteInline(credentials) };
  const secret = await plainFile().then(
    (path) => scanForSecret(core, [message.text, ...paths].join('\n'), path),
    (error: unknown): OutboundHold => {
      core.log.error({ err: error }, 'could not read a hand-off for secrets');
      return { why: 'unchecked' };
    },
  );
  return secret ?? (byAgent && core.settings.outbound === 'review' ? { why: 'review' } : undefined);
}

/** The file is scanned in its queued copy, which is what would be sent. */
export async function checkOutbound(core: WithScanner, message: StoredMessage): Promise<OutboundHold | undefined> {
  const { file, msgId, outside } = message;
  // A gateway of version 1 keeps its uploads in the project.
  const uploads = [core.dataDir, projectFolder(core.project)].map(uploadsIn);
  const uploaded = outside && file && uploads.some((folder) => isWithin(realPath(folder), file.path));
  const why = file && !uploaded && fileHoldReason(core.project, file);
  if (why) return { why };
  if (staysLocal(core, message)) return undefined;
  const secret = await scanForSecret(core, scannedText(message), file && core.files.outgoingPath(msgId));
  return secret ?? (core.settings.outbound === 'review' ? { why: 'review' } : undefined);
}
