import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';

/** Turns a failed write into an error that tells the user what to do. */
export function diskError(cause: unknown, folder: string): NexscopeError {
  if (cause instanceof NexscopeError) return cause;
  const code = errorCode(cause);
  if (code === 'ENOSPC' || code === 'EDQUOT' || code === 'EFBIG') {
    const message = `There is no room left in ${folder} (${code}), so nothing was stored or sent. Free some space, then try again.`;
    return new NexscopeError('disk_full', message, { cause });
  }
  const message = `${folder} cannot be written (${code ?? errorMessage(cause)}), so nothing was stored or sent. Check its owner and permissions.`;
  return new NexscopeError('disk_error', message, { cause });
}
