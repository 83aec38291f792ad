// Gets members into a sealed room with the commands that people use.
import type { Env } from './program.ts';
import { Project } from './project.ts';
import type { World } from './world.ts';

export const SECRET = 'a-relay-secret-for-tests-0123456789abcdef';
export const SEALED_RELAY: Env = { NEXSCOPE_SECRET: SECRET };

/** A folder with no variable that names a relay. */
export const newcomer = (world: World, folder: string): Project => new Project(world, folder, world.env);

export async function createRoom(owner: Project, url: string): Promise<Project> {
  const env = { ...SEALED_RELAY, NEXSCOPE_RELAY_URL: url };
  const { status, stderr } = await owner.spawn(['room', 'create', 'team', '-n', owner.name], { env }).ended;
  if (status !== 0) throw new Error(`"nexscope room create" ended with ${status}:\n${stderr}`);
  return owner;
}

/** The same invite, for a member who reaches the relay through a proxy of their own. */
export function readdress(invite: string, url: string): string {
  return invite.trim().replace(/\.[\w-]+/, `.${Buffer.from(url).toString('base64url')}`);
}
