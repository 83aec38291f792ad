// Members whose folders are clones of one repository.
import { execFileSync } from 'node:child_process';
import type { Project } from './project.ts';
import type { World } from './world.ts';

export function gitIn({ dir, env }: Project, ...args: string[]): string {
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
  return execFileSync('git', [...identity, ...args], { cwd: dir, env, encoding: 'utf8', stdio: 'pipe' }).trim();
}

/** A repository with one commit, which differs with its name. It joins no room. */
export function origin(world: World, name: string): Project {
  const project = world.project(name);
  project.write('src/auth/login.ts', `// ${name}\n`);
  gitIn(project, 'init');
  gitIn(project, 'add', '.');
  gitIn(project, 'commit', '-m', 'Begin');
  return project;
}

export function clonedMember(source: Project, name: string, config: Record<string, unknown> = {}): Promise<Project> {
  gitIn(source, 'clone', '.', source.world.project(name).dir);
  return source.world.member(name, config);
}
