// Each entry is bundled by itself, so that a command pays only for the code that it runs.
import type { Modules } from '@nexscope/commands/command';

export interface Bundles extends Modules {
  team: typeof import('./entries/team.ts');
  mcp: typeof import('./entries/mcp.ts');
  relay: typeof import('./entries/relay.ts');
  setup: typeof import('./entries/setup.ts');
  doctor: typeof import('./entries/doctor.ts');
  projects: typeof import('./entries/projects.ts');
  export: typeof import('./entries/export.ts');
  chat: typeof import('./entries/chat.ts');
  ui: typeof import('./entries/ui.ts');
  /** Not an entry: the launcher makes it from packages/console/page. */
  'console-page': import('@nexscope/console/server').PageAssets;
  'a2a-serve': typeof import('./entries/a2a-serve.ts');
  'a2a-links': typeof import('./entries/a2a-links.ts');
  demo: typeof import('./entries/demo.ts');
  'claude-slash': typeof import('./entries/claude-slash.ts');
}

/** The launcher's loader. */
export type Load = <Name extends keyof Bundles>(name: Name) => Bundles[Name];
