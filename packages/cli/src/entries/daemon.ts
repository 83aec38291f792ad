import { runDaemon } from '@nexscope/daemon/main';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';

export async function main([project]: string[]): Promise<void> {
  try {
    if (project === undefined) throw new NexscopeError('usage', 'The daemon is started for you. Run "nexscope start".');
    await runDaemon(project);
  } catch (error) {
    // The face that started this process reads this line.
    process.stderr.write(
      error instanceof NexscopeError ? `error ${error.code}: ${error.message}` : errorMessage(error),
    );
    process.exit(1);
  }
}
