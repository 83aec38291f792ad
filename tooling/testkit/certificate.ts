import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generate } from 'selfsigned';

/** The paths of three PEM files. */
export interface Certificate {
  /** What a client must trust, as in `NODE_EXTRA_CA_CERTS`. */
  ca: string;
  cert: string;
  key: string;
}

const KEY = { keyType: 'ec', algorithm: 'sha256' } as const;
const DNS_NAME = 2;
const IP_ADDRESS = 7;

/** Writes a new authority into `folder`, and a certificate that it signed for `localhost` and `127.0.0.1`. */
export async function selfSigned(folder: string): Promise<Certificate> {
  const authority = await generate([{ name: 'commonName', value: `nexscope test CA ${randomUUID()}` }], {
    ...KEY,
    extensions: [
      { name: 'basicConstraints', cA: true, critical: true },
      { name: 'keyUsage', keyCertSign: true, critical: true },
    ],
  });
  const leaf = await generate([{ name: 'commonName', value: 'localhost' }], {
    ...KEY,
    ca: { cert: authority.cert, key: authority.private },
    extensions: [
      { name: 'basicConstraints', cA: false },
      { name: 'keyUsage', digitalSignature: true, critical: true },
      { name: 'extKeyUsage', serverAuth: true },
      {
        name: 'subjectAltName',
        altNames: [
          { type: DNS_NAME, value: 'localhost' },
          { type: IP_ADDRESS, ip: '127.0.0.1' },
        ],
      },
    ],
  });
  const paths = { ca: join(folder, 'ca.pem'), cert: join(folder, 'cert.pem'), key: join(folder, 'key.pem') };
  mkdirSync(folder, { recursive: true });
  writeFileSync(paths.ca, authority.cert);
  writeFileSync(paths.cert, leaf.cert);
  writeFileSync(paths.key, leaf.private, { mode: 0o600 });
  return paths;
}
