// The program behind `npm start` and the deployed bundle: parses the flags, and turns errors into exit codes.
import { parseArgs } from 'node:util';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { runRelay } from './run.ts';

try {
  await runRelay(parseArgs({ options: { port: { type: 'string' }, host: { type: 'string' } } }).values);
} catch (error) {
  if (error instanceof NexscopeError) {
    process.stderr.write(`error (${error.code}): ${error.message}\n`);
    process.exitCode = 1;
  } else if (errorCode(error)?.startsWith('ERR_PARSE_ARGS')) {
    process.stderr.write(`error (usage): ${errorMessage(error)}\nUsage: npm start -- [--port N] [--host H]\n`);
    process.exitCode = 2;
  } else throw error;
}
