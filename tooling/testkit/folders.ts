// What people do to a project's folder, and a look at what it holds.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Project } from './project.ts';

export function renameFolder(project: Project, name: string): void {
  const target = join(project.world.root, name);
  renameSync(project.dir, target);
  project.dir = target;
}

/** As `cp -a` makes it. The result is a project that has not been started. */
export function copyFolder(project: Project, name: string): Project {
  const copy = new Project(project.world, name, project.env, project.launcher);
  execFileSync('/bin/cp', ['-a', `${project.dir}/.`, copy.dir]);
  return copy;
}

/** The files that hold this text, also those that a link leads to. */
export function filesHolding(folder: string, text: string): string[] {
  return readdirSync(folder).flatMap((name) => {
    const path = join(folder, name);
    const info = statSync(path, { throwIfNoEntry: false });
    if (info?.isDirectory()) return filesHolding(path, text);
    return info?.isFile() && readFileSync(path).includes(text) ? path : [];
  });
}
