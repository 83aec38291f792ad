// How a command is declared. The CLI, slash commands and the MCP tools run any kind, and the chat a `daemonCommand`.

import type { Caller } from '@nexscope/client/api';
import { type CallOptions, callDaemon } from '@nexscope/client/call-daemon';
import { refusalText } from '@nexscope/client/caller';
import { NeedsHuman } from '@nexscope/client/connection';
import type { Requester } from '@nexscope/client/find-daemon';
import type { Operation, Params, Results } from '@nexscope/client/operations';
import { findProject, realFolder } from '@nexscope/project/find-project';
import { ownCommand } from '@nexscope/project/own-command';
import type { Rendered, View } from '@nexscope/render/view';
import type { Env } from '@nexscope/system/programs';
import type { Arguments, JsonSchema, Position, Values } from './arguments.ts';
import type { Parsed } from './parse.ts';
import { type Described, UsageError } from './syntax.ts';

/** The headings of `--help`, in their order. */
export const SECTIONS = ['Talking', 'The gate', 'Working together', 'Sealed rooms', 'Your data', 'Setting up'] as const;

/** Code that few commands need. It is in bundles of its own, so that the others start quickly. */
export interface Modules {
  team: typeof import('@nexscope/team/commands');
  update: typeof import('@nexscope/setup/update/run');
}

export type LoadModule = <Name extends keyof Modules>(name: Name) => Modules[Name];

/** Who runs a command, where, and through which face. */
export interface Context {
  caller: Caller;
  /** Where the project is looked for. */
  folder: string;
  /** Where relative paths start. */
  cwd: string;
  env: Env;
  view: View;
  /** The result is printed as JSON, for a program. */
  json?: boolean;
  /** How much the face can show, if that is limited. */
  characters?: number;
  load: LoadModule;
}

export interface Tool<Key = string> {
  /** The tool is `nexscope_NAME`. By default NAME is the command's. */
  name?: string;
  /** A model pays for every character of this on every turn. */
  description: string;
  /** What hosts are told: it only reads, changes something here, sends to others, or cannot be undone. */
  effect: 'reads' | 'changes' | 'sends' | 'destroys';
  /** The command's arguments that a model may give. */
  args: Key[];
  /** By default, the words and the text that the command needs. */
  required?: Key[];
  /** Arguments that only the tool has. */
  extra?: Record<string, JsonSchema>;
  /** A task needs this tool, so a host must not hide it behind a search. */
  alwaysLoaded?: true;
}

/** What a slash command's file tells the model, where the usual words would be wrong. */
export interface SlashPrompt {
  /** The first sentence, for when our hook has run the command. */
  ifRan?: string;
  /** What to do if no hook ran. */
  otherwise?: string;
}

export interface Declaration<Args extends Arguments> {
  name: string;
  summary: string;
  /** More for `--help`, such as examples. */
  details?: string;
  section: (typeof SECTIONS)[number];
  args: Args;
  /** Says what is wrong with typed arguments that are each valid. A tool's are checked by the daemon. */
  check?(values: Values<Args>): string | false | undefined;
  /** Whether it is a slash command too. One that waits would freeze the window. */
  slash: boolean | SlashPrompt;
  /** Prefer a new argument of an existing tool to a new tool. */
  tool: Tool<keyof Args & string> | false;
}

export interface Shown<Result> {
  show(result: Result, view: View): Rendered;
  /** What `--json` prints, if not the result itself. */
  json?(result: Result): unknown;
}

export interface RunOptions<Result> extends CallOptions<Result> {
  /** Changes the parameters of the daemon's operation, as a face must that limits an act to what it showed. */
  amend?(params: object): object;
}

export type AnyValues = Record<string, unknown>;

export interface Command<Result = unknown, Face extends Context = Context>
  extends Declaration<Arguments>,
    Described,
    Shown<Result> {
  /** Set if the command is one call to the daemon. */
  operation?: Operation;
  run(values: AnyValues, context: Face, options?: RunOptions<Result>): Promise<Result>;
}

/** The name of a command's tool, without `nexscope_`. */
export const toolName = ({ name, tool }: Command): string => (tool ? tool.name : undefined) ?? name.replace(/\W/g, '_');

export const requesterOf = ({ folder, caller }: Context): Requester => ({ project: findProject(folder), caller });

function syntaxOf(args: Arguments): Pick<Described, 'options' | 'mentions' | 'words' | 'text'> {
  const positions = Object.values(args).map(({ position }) => position);
  const labels = (kind: 'word' | 'text'): string[] =>
    positions.flatMap((each) => (each.kind === kind ? each.label : []));
  return {
    options: positions.flatMap((each) => (each.kind === 'option' ? each.option : [])),
    mentions: positions.some(({ kind }) => kind === 'mentions'),
    words: labels('word'),
    text: labels('text')[0],
  };
}

/** Turns what a person typed into the command's values, or throws a usage error. */
export function readValues(
  command: Declaration<Arguments> & Described,
  parsed: Parsed,
  { cwd, env }: Context,
): AnyValues {
  const fail = (problem: string): never => {
    throw new UsageError(command, problem);
  };
  const words = [...parsed.words];
  function typedAt(position: Position): [label: string, typed: (string | undefined)[]] {
    if (position.kind === 'option') return [`--${position.option.name}`, [parsed.options[position.option.name]]];
    if (position.kind === 'mentions') return ['@name', parsed.mentions];
    const label = position.label.replace(/^\[|\]$/g, '');
    return [
      label,
      position.kind === 'text' ? [parsed.text] : words.splice(0, label.endsWith('...') ? words.length : 1),
    ];
  }
  const values: AnyValues = {};
  for (const [key, argument] of Object.entries(command.args)) {
    const [label, typed] = typedAt(argument.position);
    values[key] = argument.read(
      typed.filter((each) => each !== undefined),
      { label, cwd, env, fail },
    );
  }
  const problem = command.check?.(values);
  return problem ? fail(problem) : values;
}

type ToParams<Args extends Arguments, Op extends Operation> = {
  params(values: Values<Args>, context: Context): Params<Op>;
};

/** `params` may be left out only if the values are the operation's parameters as they are. */
type ParamsOf<Args extends Arguments, Op extends Operation> = [keyof Args, Values<Args>] extends [
  keyof Params<Op>,
  Params<Op>,
]
  ? Partial<ToParams<Args, Op>>
  : ToParams<Args, Op>;

export interface DaemonDeclaration<Args extends Arguments, Op extends Operation>
  extends Declaration<Args>,
    Shown<Results[Op]> {
  /** Its `access` in OPERATIONS says who may call the command. The daemon enforces that for every face. */
  operation: Op;
  /** If true, the folder itself is the project, and none is looked for above it. */
  inOwnFolder?(values: Values<Args>): boolean;
}

/** A command that is one call to the daemon. */
export function daemonCommand<Args extends Arguments, Op extends Operation>(
  declaration: DaemonDeclaration<Args, Op> & NoInfer<ParamsOf<Args, Op>>,
): Command<Results[Op]> {
  const { operation, inOwnFolder, params } = declaration;
  return {
    ...(declaration as Declaration<Arguments> & Shown<Results[Op]>),
    ...syntaxOf(declaration.args),
    operation,
    async run(given, context, { amend, ...options } = {}) {
      const values = given as Values<Args>;
      const { folder, caller } = context;
      const requester = inOwnFolder?.(values) ? { project: realFolder(folder), caller } : requesterOf(context);
      const own: object = params?.(values, context) ?? values;
      return callDaemon(requester, operation, (amend?.(own) ?? own) as Params<Op>, options);
    },
  };
}

/** `by-daemon`: the operations that it calls are checked there. An object: only a human, checked here. */
export type Access =
  | 'anyone'
  | 'by-daemon'
  | {
      /** Completes "Only a human can …". */
      human: string;
      /** What a host's dialog asks, if the command has a tool. */
      question?: string;
      /** The words after its name, in the command that the human is given. By default, their labels. */
      words?(values: AnyValues): string[];
    };

export interface LocalDeclaration<Args extends Arguments, Result, Face extends Context>
  extends Declaration<Args>,
    Shown<Result> {
  access: Access;
  /** `fail` throws a usage error. */
  run(values: Values<Args>, context: Face, fail: (problem: string) => never): Promise<Result>;
}

function checkAccess({ name, words = [], text }: Described, access: Access, values: AnyValues, context: Context): void {
  if (typeof access === 'string' || context.caller.role === 'human') return;
  const placeholders = [...words, text ?? []].flat().filter((label) => !label.startsWith('['));
  const project = findProject(context.folder);
  const command = ownCommand(project, [...name.split(' '), ...(access.words?.(values) ?? placeholders)]);
  const message = refusalText(context.caller, access.human, command);
  throw new NeedsHuman(message, { command, question: access.question });
}

/** A command that does its work in the caller's process, with any number of calls to the daemon. */
export function localCommand<Args extends Arguments, Result, Face extends Context = Context>(
  declaration: LocalDeclaration<Args, Result, Face>,
): Command<Result, Face> {
  const command: Command<Result, Face> = {
    ...(declaration as Declaration<Arguments> & Shown<Result>),
    ...syntaxOf(declaration.args),
    async run(values, context, { deliver } = {}) {
      checkAccess(command, declaration.access, values, context);
      const result = await declaration.run(values as Values<Args>, context, (problem) => {
        throw new UsageError(command, problem);
      });
      await deliver?.(result);
      return result;
    },
  };
  return command;
}
