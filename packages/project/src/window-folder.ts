// A host keeps the path at which its window was opened. After a rename, that path is gone, or is another project's.
import { readlinkSync, realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { errorCode } from '@nexscope/protocol/errors';
import { findProject } from './find-project.ts';
import { locate } from './identity.ts';
import { isWithin } from './own-data.ts';

/** Another process's folder can be seen only on Linux. */
function workingFolderOf(pid: number): string | undefined {
  try {
    return pid === process.pid ? realpathSync.native('.') : readlinkSync(`/proc/${pid}/cwd`);
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return undefined;
  }
}

/** Where the folder that a window names is now, if its process is in a project that has moved from there. */
export function windowFolder(named: string, pid: number = process.pid): string {
  const actual = workingFolderOf(pid);
  if (actual === undefined || isWithin(named, actual) || actual.endsWith(' (deleted)')) return named;
  const project = findProject(actual);
  const binding = locate(project, false)?.binding;
  const before = binding?.project === project ? binding.movedFrom : binding?.project;
  return before && isWithin(before, named) ? join(project, relative(before, named)) : named;
}
