// The user's own settings, which hold for all their projects. They are read at each use, so an edit applies at once.
import { readIfPresent } from '@nexscope/system/atomic-file';
import { type ConfigKind, parseSettings } from './config-file.ts';
import { userDir } from './paths.ts';
import { SETTING_SCHEMAS, USER_SETTING_SCHEMAS, type UserSettings } from './settings.ts';

const DEFAULT_USER_SETTINGS: UserSettings = {
  desktopNotifications: true,
  bell: true,
  notify: '',
  notifyText: false,
  notifyTimeoutSeconds: 10,
};

const USER_CONFIG: ConfigKind<UserSettings> = {
  schemas: USER_SETTING_SCHEMAS,
  foreign: { keys: Object.keys(SETTING_SCHEMAS), home: "a project's config.json" },
};

export const userConfigPath = (): string => userDir('config.json');

export function readUserSettings(): { settings: UserSettings; warnings: string[] } {
  const path = userConfigPath();
  const { settings, warnings } = parseSettings(USER_CONFIG, readIfPresent(path) ?? new Uint8Array(), path);
  return { settings: { ...DEFAULT_USER_SETTINGS, ...settings }, warnings };
}

/** Returns a reader that gives the last good settings while the file is bad, and reports each fault once. */
export function followUserSettings(onFault: (error: unknown) => void): () => UserSettings {
  let settings = DEFAULT_USER_SETTINGS;
  let fault: string | undefined;
  return () => {
    try {
      ({ settings } = readUserSettings());
      fault = undefined;
    } catch (error) {
      if (fault !== String(error)) onFault(error);
      fault = String(error);
    }
    return settings;
  };
}
