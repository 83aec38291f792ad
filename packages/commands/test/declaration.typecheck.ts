// Never run. `npm run check` fails if one of these faulty declarations stops being a type error.
import { COUNT, word } from '../src/arguments.ts';
import { daemonCommand, localCommand } from '../src/command.ts';

const common = { name: 'x', summary: 'x', section: 'Talking', slash: false, tool: false } as const;
const show = (): { text: string } => ({ text: '' });
const run = async (): Promise<object> => ({});
const cancel = { ...common, args: { msgId: word('ID') }, operation: 'cancel', show } as const;
const { slash: _slash, ...withoutSlash } = cancel;
const { tool: _tool, ...withoutTool } = cancel;
const { show: _show, ...withoutShow } = cancel;

daemonCommand(cancel);
localCommand({ ...common, args: {}, access: 'anyone', run, show });

// @ts-expect-error It does not say whether it is a slash command.
daemonCommand(withoutSlash);
// @ts-expect-error It does not say whether it has a tool.
daemonCommand(withoutTool);
// @ts-expect-error It does not say how its result is shown.
daemonCommand(withoutShow);
// @ts-expect-error It does not say who may call it.
localCommand({ ...common, args: {}, run, show });
// @ts-expect-error The operation needs a parameter that may be missing.
daemonCommand({ ...cancel, args: { msgId: word('[ID]') } });
// @ts-expect-error The operation would drop this argument.
daemonCommand({ ...cancel, args: { msgId: word('ID'), other: word('OTHER') } });
// @ts-expect-error The argument has the wrong type.
daemonCommand({ ...cancel, args: { msgId: word('ID', COUNT) } });
// @ts-expect-error The tool offers an argument that the command lacks.
daemonCommand({ ...cancel, tool: { description: 'x', effect: 'reads', args: ['other'] } });
