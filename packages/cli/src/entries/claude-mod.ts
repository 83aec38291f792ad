import { reportIdle, streamRoom } from '@nexscope/claude-code/mod-child';
import type { Load } from '../bundles.ts';

export async function main([job, name = '']: string[], load: Load): Promise<void> {
  if (job === 'stream') streamRoom();
  else if (job === 'idle') await reportIdle();
  else await load('claude-slash').answerCommand(name, load);
}
