import { withSourceLines } from '@nexscope/system/source-lines';
import pino from 'pino';
import { type Flags, readOptions } from './config/read-options.ts';
import { startRelay } from './relay.ts';

/**
 * Runs a relay with this process's environment and standard output, until SIGINT or SIGTERM. Resolves once it listens.
 * Throws a NexscopeError if a setting is bad or the port cannot be opened.
 */
export async function runRelay(flags: Flags): Promise<void> {
  const serializers = { err: (error: Error) => withSourceLines(pino.stdSerializers.err(error)) };
  // A pino transport would need a worker file, which a bundle lacks.
  const logger = pino({ serializers }, pino.destination({ dest: 1, sync: true }));
  const options = readOptions({ flags, env: process.env, folder: process.cwd() }, (text) => logger.warn(text));
  const relay = await startRelay({ ...options, logger });

  async function stop(signal: NodeJS.Signals): Promise<void> {
    logger.info({ signal }, 'shutting down');
    await relay.close();
  }

  // Not `once`: under npm, Ctrl-C arrives twice, and the second would kill us before the members are told.
  process.on('SIGINT', stop).on('SIGTERM', stop);
  // Without TLS there is nothing to reload, and a closed terminal should end the relay as usual.
  if (options.tls) process.on('SIGHUP', relay.reloadTls);
  logger.info(`listening on ${relay.url}`);
}
