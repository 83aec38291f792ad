// Codex records its trust in a hook under the hook's position, so nothing here moves a hook that is trusted.
import { existsSync, realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type ConfigDocument, type KeyPath, keysOf, listOf, valueAt } from '@nexscope/setup/config-edit/document';
import { CODEX_HOOKS } from '../hook-events.ts';
import type { CodexHome } from './home.ts';

const TRUST: KeyPath = ['hooks', 'state'];

export interface HookPlace {
  document: ConfigDocument;
  event: string;
  group: number;
  index: number;
}

export const hookInput = (event: string): Record<string, string> => ({ event, ...CODEX_HOOKS[event] });
export const hookPath = ({ event, group, index }: HookPlace): KeyPath => ['hooks', event, group, 'hooks', index];

function hooksIn(document: ConfigDocument): HookPlace[] {
  return keysOf(document.get(['hooks'])).flatMap((event) =>
    listOf(document.get(['hooks', event])).flatMap((entry, group) =>
      listOf(valueAt(entry, ['hooks'])).map((_, index) => ({ document, event, group, index })),
    ),
  );
}

export function ourHooks({ config, hooksJson }: CodexHome, alias: string): HookPlace[] {
  return [config, hooksJson].flatMap(hooksIn).filter((place) => {
    const field = (key: string): unknown => place.document.get([...hookPath(place), key]);
    return field('type') === 'mcp_tool' && field('server') === alias && field('tool') === 'hook';
  });
}

/** The keys under `hooks.state` that speak of this hook. They read FILE:EVENT:GROUP:INDEX. */
export function trustKeys({ folder, config }: CodexHome, { document, event, group, index }: HookPlace): string[] {
  const position = `${event.replace(/\B[A-Z]/g, '_$&').toLowerCase()}:${group}:${index}`;
  const folders = new Set([folder, existsSync(folder) ? realpathSync(folder) : folder]);
  return [...folders]
    .map((path) => `${join(path, basename(document.file.path))}:${position}`)
    .filter((key) => config.get([...TRUST, key]) !== undefined);
}

function removeHook(home: CodexHome, place: HookPlace): void {
  const { document, event, group } = place;
  for (const key of trustKeys(home, place)) {
    home.config.remove([...TRUST, key]);
    if (keysOf(home.config.get(TRUST)).length === 0) home.config.remove(TRUST);
  }
  const others = hooksIn(document).filter((other) => other.event === event);
  if (others.filter((other) => other.group === group).length > 1) {
    document.remove(hookPath(place));
  } else if (others.some((other) => other.group > group && trustKeys(home, other).length > 0)) {
    // An empty group keeps the trusted hooks after it in their places.
    document.set(['hooks', event, group, 'hooks'], []);
  } else {
    document.remove(['hooks', event, group]);
  }
}

export function removeHooks(home: CodexHome, alias: string): void {
  for (const place of ourHooks(home, alias).reverse()) removeHook(home, place);
}

export function setHooks(home: CodexHome, alias: string): void {
  const isSpare = (place: HookPlace, position: number, all: HookPlace[]): boolean =>
    !Object.hasOwn(CODEX_HOOKS, place.event) || all.findIndex(({ event }) => event === place.event) < position;
  for (const place of ourHooks(home, alias).filter(isSpare).reverse()) removeHook(home, place);

  // Codex warns at every start when both files hold hooks, so ours go where the user's are.
  const document = hooksIn(home.hooksJson).length > 0 ? home.hooksJson : home.config;
  const present = ourHooks(home, alias);
  for (const event of Object.keys(CODEX_HOOKS)) {
    const input = hookInput(event);
    const place = present.find((candidate) => candidate.event === event);
    if (place) place.document.set([...hookPath(place), 'input'], input);
    else document.append(['hooks', event], { hooks: [{ type: 'mcp_tool', server: alias, tool: 'hook', input }] });
  }
}
