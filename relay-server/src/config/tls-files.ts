import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import type { Assignment } from './env-file.ts';

/** PEM text. */
export interface TlsFiles {
  cert: string | Buffer;
  key: string | Buffer;
  /** Reads the files again. Throws if they are no longer a usable pair. */
  reread?: () => TlsFiles;
}

function tlsError({ key, origin }: Assignment, problem: string, cause?: unknown): NexscopeError {
  return new NexscopeError('bad_tls', `${origin}: ${key} ${problem}`, { cause });
}

function readPem(setting: Assignment, folder: string, kind: string, check: (pem: Buffer) => unknown): Buffer {
  // The messages below repeat the path, which must not be a pasted key.
  if (setting.value.includes('-----BEGIN')) throw tlsError(setting, 'holds PEM text. Give the path of a file instead.');
  const path = resolve(folder, setting.value);
  let pem: Buffer;
  try {
    pem = readFileSync(path);
  } catch (cause) {
    const why = errorCode(cause) === 'ENOENT' ? 'does not exist' : `cannot be read (${errorCode(cause)})`;
    throw tlsError(setting, `names ${path}, which ${why}. Give the path of ${kind}.`, cause);
  }
  try {
    check(pem);
  } catch (cause) {
    throw tlsError(setting, `names ${path}, which is not ${kind}. Give the path of one.`, cause);
  }
  return pem;
}

/** Reads and checks the certificate and its key. With neither set, the relay speaks plain `ws://`. */
export function readTlsFiles(
  cert: Assignment | undefined,
  key: Assignment | undefined,
  folder: string,
): TlsFiles | undefined {
  if (!cert || !key) {
    const lone = cert ?? key;
    if (lone) throw tlsError(lone, 'is set alone. Set both NEXSCOPE_TLS_CERT and NEXSCOPE_TLS_KEY, or neither.');
    return undefined;
  }
  return { ...readPair(cert, key, folder), reread: () => readPair(cert, key, folder) };
}

function readPair(cert: Assignment, key: Assignment, folder: string): TlsFiles {
  const files = {
    cert: readPem(cert, folder, 'a PEM certificate', (pem) => new X509Certificate(pem)),
    key: readPem(key, folder, 'a PEM private key with no passphrase', createPrivateKey),
  };
  if (!new X509Certificate(files.cert).checkPrivateKey(createPrivateKey(files.key))) {
    throw tlsError(key, 'is not the key of the certificate in NEXSCOPE_TLS_CERT. Give a pair that belongs together.');
  }
  try {
    createSecureContext(files);
  } catch (cause) {
    throw tlsError(cert, `cannot be used for TLS (${errorMessage(cause)}). Give another PEM certificate.`, cause);
  }
  return files;
}
