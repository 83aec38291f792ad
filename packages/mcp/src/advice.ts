// Errors and warnings advise shell commands. An agent whose shell we cannot tell from a human's would run them as one.
import type { Caller } from '@nexscope/client/api';
import { hasMarkedShell } from '@nexscope/client/caller';
import { TOOLS } from './tools.ts';

/** A command in quotes, or one that ends its line after a colon. */
const ADVISED_COMMAND = /"nexscope ([a-z][^"\n]*)"|(?<=: )nexscope ([a-z].*)$/g;
const LEAVE_IT = 'Only your human may run that command. Tell your human if it is needed.';

/** For such an agent, names the tool in place of a command, or leaves the command to its human. Quoted lines stay. */
export function adviceFor(caller: Pick<Caller, 'seat'>, text: string): string {
  if (hasMarkedShell(caller)) return text;
  let leftToHuman = false;
  function reword(_command: string, quoted?: string, bare?: string): string {
    const words = quoted ?? bare ?? '';
    const tool = TOOLS.find(({ name }) => name === words);
    leftToHuman ||= !tool;
    return tool?.listing.name ?? `the ${words.split(' ')[0]} command`;
  }
  const lines = text.split('\n').map((line) => (line.startsWith('>') ? line : line.replace(ADVISED_COMMAND, reword)));
  return [...lines, ...(leftToHuman ? [LEAVE_IT] : [])].join('\n');
}
