import type { OptionSpec } from '@nexscope/commands/grammar';

/** Allowed before the command's name and after it. */
export const GLOBAL_OPTIONS: OptionSpec[] = [
  { name: 'json', help: 'print the result as JSON' },
  { name: 'project', short: 'C', value: 'FOLDER', help: 'act as if run in this folder' },
];
