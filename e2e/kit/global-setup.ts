// Installs the plugin once, from a git URL. Each test file copies it.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { anthropic } from './anthropic.ts';
import { ClaudeHost } from './claude-host.ts';
import { ScriptedModel } from './model.ts';
import { installPlugin } from './plugin.ts';
import { snapshotRepository } from './snapshot.ts';

declare module 'vitest' {
  interface ProvidedContext {
    /** A HOME in which Claude Code has installed the plugin. */
    pluginHome: string;
  }
}

export default async function setup({ provide }: TestProject): Promise<() => void> {
  const root = realpathSync(mkdtempSync('/tmp/nx-'));
  const remove = (): void => rmSync(root, { recursive: true, force: true });
  const model = await ScriptedModel.start(anthropic);
  const host = new ClaudeHost({ home: join(root, 'home'), project: join(root, 'project'), model });
  try {
    await installPlugin(host, await snapshotRepository(join(root, 'repository')));
  } catch (error) {
    remove();
    throw error;
  } finally {
    await model.close();
  }
  provide('pluginHome', host.home);
  return remove;
}
