import { constants, copyFileSync, linkSync, renameSync, rmSync } from 'node:fs';
import { copyFile, link, open, rename, rm } from 'node:fs/promises';
import { errorCode } from '@nexscope/protocol/errors';
import { syncFile } from './atomic-file.ts';

/** The two paths are on different drives, or the file system has no such links. */
const NO_LINKS: ReadonlySet<unknown> = new Set(['EXDEV', 'EPERM', 'ENOTSUP', 'ENOSYS', 'EINVAL', 'EMLINK']);

export const linksUnsupported = (error: unknown): boolean => NO_LINKS.has(errorCode(error));

/** Gives a file a second name, or where that cannot be, a flushed copy. The target appears whole or not at all. */
export function linkOrCopySync(source: string, target: string): void {
  const temporary = `${target}.tmp`;
  try {
    rmSync(temporary, { force: true });
    try {
      linkSync(source, temporary);
    } catch (error) {
      if (!linksUnsupported(error)) throw error;
      copyFileSync(source, temporary, constants.COPYFILE_FICLONE);
      syncFile(temporary);
    }
    renameSync(temporary, target);
  } finally {
    // A rename onto another name of the same file leaves both.
    rmSync(temporary, { force: true });
  }
}

/** As `linkOrCopySync`, for files so large that the process must go on answering meanwhile. */
export async function linkOrCopy(source: string, target: string): Promise<void> {
  const temporary = `${target}.tmp`;
  try {
    await rm(temporary, { force: true });
    await link(source, temporary).catch((error: unknown) => {
      if (!linksUnsupported(error)) throw error;
      return copyFile(source, temporary, constants.COPYFILE_FICLONE);
    });
    const handle = await open(temporary, 'r');
    await handle.sync().finally(() => handle.close());
    await rename(temporary, target);
  } finally {
    await rm(temporary, { force: true });
  }
}
