// The text of a host's dialog. Claude Code shows only its first lines, so all that must be seen is in the first.
import { lines, plural } from '@nexscope/text/words';
import { scanForSecret, type WithScanner } from './gate.ts';

type Part = string | false | undefined;

function compose(question: string, advice: string, parts: Part[]): string {
  const body = lines(...parts);
  return `${question} (${plural(body.split('\n').length, 'line')} below. If any are hidden, ${advice}.)\n${body}`;
}

export const dialogText = (question: string, ...parts: Part[]): string => compose(question, 'say No', parts);

export const inboxDialogText = (question: string, ...parts: Part[]): string =>
  compose(question, 'say No and read your inbox', parts);

/** Words that an agent wrote in its human's name leave as the human's, unchecked. So the question carries the warning. */
export async function secretWarning(core: WithScanner, words: string | undefined): Promise<string> {
  const hold = words ? await scanForSecret(core, words) : undefined;
  if (!hold) return '';
  return hold.why === 'secret' ? ` It seems to hold a SECRET (${hold.rule}).` : ' It could not be checked for secrets.';
}
