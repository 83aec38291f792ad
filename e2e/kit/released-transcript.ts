// Plays one script against the release and the working tree, and finds what the working tree has lost.
import type { Loose } from '@nexscope/testkit/bare-client';
import type { Env, Outcome, Program } from '@nexscope/testkit/program';
import type { Project } from '@nexscope/testkit/project';
import type { World } from '@nexscope/testkit/world';
import { COPIES, errorCodeIn, type SocketClient, worldOf } from './released.ts';
import type { Copy } from './released-setup.ts';

interface Step {
  label: string;
  /** What must still hold in a later version, such as `exit status 0` or `$.pending[].text is a string`. */
  facts: Set<string>;
}

interface RunOptions {
  env?: Env;
  input?: string;
  cwd?: string;
}

/** Every field and its type. The items of a list share one path, so a longer list loses nothing. */
export function fieldsOf(value: unknown, path = '$'): string[] {
  if (value === undefined) return [];
  if (value === null) return [`${path} is null`];
  if (Array.isArray(value)) return [`${path} is a list`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  if (typeof value !== 'object') return [`${path} is a ${typeof value}`];
  return [`${path} is an object`, ...Object.entries(value).flatMap(([key, item]) => fieldsOf(item, `${path}.${key}`))];
}

export const jsonLines = (text: string): Loose[] =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** A command line here is its words with single spaces between, and no quoting. */
export class Transcript {
  readonly steps: Step[] = [];
  /** The words of each command that was run, and the name of each socket method that was called. */
  readonly commands: string[][] = [];
  readonly methods: Set<string> = new Set();

  note<T>(label: string, value: T, ...facts: string[]): T {
    this.steps.push({ label, facts: new Set([...facts, ...fieldsOf(value)]) });
    return value;
  }

  /** Starts a command that keeps running. The script notes what it prints. */
  spawn(project: Project, line: string, options?: RunOptions): Program {
    const words = line.split(' ');
    this.commands.push(words);
    return project.spawn(words, options);
  }

  private async run(project: Project, line: string, options: RunOptions | undefined, code?: string): Promise<Outcome> {
    const outcome = await this.spawn(project, line, options).ended;
    const { status, stdout, stderr } = outcome;
    if (code === undefined ? status !== 0 : errorCodeIn(stderr) !== code)
      throw new Error(`"${line}" should give ${code ?? 'success'}, and ended with ${status}:\n${stdout}${stderr}`);
    return outcome;
  }

  /** Runs a command that must succeed, with `--json`. */
  async json(project: Project, line: string, options?: RunOptions): Promise<Loose> {
    const { stdout } = await this.run(project, `--json ${line}`, options);
    return this.note(line, JSON.parse(stdout));
  }

  /** Runs a command that must succeed, and gives its standard output. */
  async text(project: Project, line: string, options?: RunOptions): Promise<string> {
    return (await this.run(project, line, options)).stdout;
  }

  /** Runs a command that must fail with this code, with `--json`. Some print a result as well. */
  async fails(code: string, project: Project, line: string, options?: RunOptions): Promise<void> {
    const { status, stdout, stderr } = await this.run(project, `--json ${line}`, options, code);
    const errors = jsonLines(stderr.replace(/^(?!\{).*$/gm, ''));
    this.note(line, { stdout: jsonLines(stdout), stderr: errors }, `exit status ${status}`);
  }

  async call(client: SocketClient, method: string, params?: Loose): Promise<Loose> {
    this.methods.add(method);
    return this.note(method, await client.call(method, params));
  }

  async refuses(code: string, client: SocketClient, method: string, params?: Loose): Promise<void> {
    const response = await client.request(method, params);
    if (response.error?.data?.code !== code)
      throw new Error(`${method} should give ${code}, and gave ${JSON.stringify(response)}`);
    this.note(method, response, `JSON-RPC error ${response.error.code}`);
  }
}

export type Script = (transcript: Transcript, world: World, copy: Copy) => Promise<void>;

/** `lost` has each fact of the release that the working tree lacks. What it has gained is not listed. */
export async function playInBoth(script: Script): Promise<{ lost: string[]; released: Transcript }> {
  const [released, current] = [new Transcript(), new Transcript()];
  // Both must end before their worlds do, even if one fails.
  const results = await Promise.allSettled(
    COPIES.map((copy) => script(copy.label === 'released' ? released : current, worldOf(copy), copy)),
  );
  for (const [index, result] of results.entries()) {
    if (result.status === 'fulfilled') continue;
    if (result.reason instanceof Error)
      result.reason.message = `In the ${COPIES[index]?.label} version: ${result.reason.message}`;
    throw result.reason;
  }
  const lost = released.steps.flatMap(({ label, facts }, index) =>
    [...facts].filter((fact) => !current.steps[index]?.facts.has(fact)).map((fact) => `${label}: ${fact}`),
  );
  return { lost, released };
}
