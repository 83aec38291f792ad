import { join, resolve } from 'node:path';
import { ConfigDocument } from '@nexscope/setup/config-edit/document';
import { JSONC } from '@nexscope/setup/config-edit/json';
import { TOML } from '@nexscope/setup/config-edit/toml';
import type { SetupOptions } from '@nexscope/setup/host-setup';
import { homeOf } from '@nexscope/system/programs';

/** The files in CODEX_HOME that configure servers and hooks. */
export interface CodexHome {
  folder: string;
  config: ConfigDocument;
  hooksJson: ConfigDocument;
}

export function codexFolder({ env, cwd }: SetupOptions): string {
  return resolve(cwd, env.CODEX_HOME || join(homeOf(env), '.codex'));
}

export function openCodexHome(options: SetupOptions): CodexHome {
  const folder = codexFolder(options);
  return {
    folder,
    config: new ConfigDocument(join(folder, 'config.toml'), TOML),
    hooksJson: new ConfigDocument(join(folder, 'hooks.json'), JSONC),
  };
}
