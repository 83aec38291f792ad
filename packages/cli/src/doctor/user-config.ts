import { existsSync } from 'node:fs';
import { readUserSettings, userConfigPath } from '@nexscope/project/user-settings';
import { errorMessage } from '@nexscope/protocol/errors';
import type { Finding } from '@nexscope/setup/host-setup';

export function checkUserConfig(): Finding[] {
  const check = 'user config';
  const path = userConfigPath();
  if (!existsSync(path)) return [];
  try {
    const { warnings } = readUserSettings();
    if (warnings.length === 0) return [{ check, level: 'ok', detail: `${path} is valid.` }];
    return warnings.map((detail) => ({ check, level: 'warn', detail, mend: 'Mend or remove that line.' }));
  } catch (error) {
    return [{ check, level: 'fail', detail: errorMessage(error), mend: `Mend ${path}. It needs no restart.` }];
  }
}
