// The installers and `update`, in a bundle of their own so that everyday commands do not load their parsers.
import { claudeSetup } from '@nexscope/claude-code/install';
import type { HostSetup } from '@nexscope/client/host-setup';
import { codexSetup } from '@nexscope/codex/install/setup';

export { updateInstall } from '@nexscope/client/update';

export const hosts: Record<string, HostSetup> = { claude: claudeSetup, codex: codexSetup };
