import { commandNamed } from '@nexscope/commands/table';
import { expect, test } from 'vitest';
import { commandFaults } from '../check-commands.ts';

const reject = commandNamed('reject');

test.each([
  ['Two commands are named "reject"', [reject], [{ name: 'reject' }]],
  [
    'Two tools are named nexscope_reject',
    [reject, { ...reject, name: 'other', tool: { ...reject.tool, name: 'reject' } }],
    [],
  ],
  ['only letters, digits and _', [{ ...reject, name: 'reject-all' }], []],
  ['needs threadId', [{ ...reject, tool: { ...reject.tool, args: ['reason'] } }], []],
  ['Move it to the commands package', [], [reject]],
])('%s', (fault, shared, cliOnly) => {
  expect(commandFaults(shared, cliOnly)).toEqual([expect.stringContaining(fault)]);
});
