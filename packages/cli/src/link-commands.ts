// The commands that give an outside A2A agent a seat, and take it away.
import { callDaemon } from '@nexscope/client/call-daemon';
import { findProject } from '@nexscope/project/find-project';
import type { LocalCommand } from './local-commands.ts';
import { print, toJson } from './output.ts';

export const LINK_COMMANDS: LocalCommand[] = [
  {
    name: 'a2a link',
    summary: 'Give an outside A2A agent a seat in this project',
    details: "URL is the agent's address, or its card's. If it needs a bearer token, set NEXSCOPE_A2A_LINK_TOKEN.",
    words: ['NAME', 'URL'],
    async run({ parsed, folder, caller, json, load }) {
      const [name = '', url = ''] = parsed.words;
      const { linkAgent, linkedInWords } = load('a2a-links');
      const token = process.env.NEXSCOPE_A2A_LINK_TOKEN?.trim() || undefined;
      const linked = await linkAgent({ project: findProject(folder), caller }, { name, url, token });
      return print(json ? toJson(linked) : linkedInWords(linked));
    },
  },
  {
    name: 'a2a unlink',
    summary: "Take a linked agent's seat away",
    words: ['NAME'],
    async run({ parsed, folder, caller, json }) {
      const name = parsed.words[0] ?? '';
      const result = await callDaemon({ project: findProject(folder), caller }, 'unlink', { name });
      return print(json ? toJson(result) : `Unlinked ${result.name}.`);
    },
  },
];
