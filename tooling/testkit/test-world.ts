import { onTestFinished } from 'vitest';
import { World } from './world.ts';

/** A world that ends with the current test. Its projects use the local room until it has a relay. */
export function testWorld(): World {
  const world = new World();
  onTestFinished(() => world.dispose());
  return world;
}

export async function worldWithRelay(env: Record<string, string> = {}): Promise<World> {
  const world = testWorld();
  await world.startRelay(env);
  return world;
}
