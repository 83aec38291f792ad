import { locateSecret, type ScanRequest } from '@nexscope/daemon/outbound/secrets';

/** A failure ends the process, and the daemon then holds the message. So does the daemon's own end. */
export function main(): void {
  process.on('message', async (request: ScanRequest) => process.send?.({ found: await locateSecret(request) }));
}
