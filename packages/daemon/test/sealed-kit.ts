import { createRoom, newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { Tap } from '@nexscope/testkit/tap';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';

export const connected = (api) => until('a connection', async () => (await api.call('status', {})).connected);

/** Waits until `api` has seen the key that `name` signs with now. */
export const meets = (api, name) =>
  until(`${name}'s key`, async () => (await api.call('who', {})).members.find((m) => m.name === name)?.fingerprint);

/** A room that alice owns, behind a tap. */
export async function sealedRoom(relayEnv = (_world) => ({})) {
  const world = await worldWithRelay(SEALED_RELAY);
  const restartRelay = async () => {
    await world.relay.program.kill();
    await world.startRelay({ ...SEALED_RELAY, ...relayEnv(world) }, world.relay.port);
  };
  if (Object.keys(relayEnv(world)).length > 0) await restartRelay();
  const tap = await Tap.start(world);
  const project = await createRoom(newcomer(world, 'alice'), tap.url);
  const alice = { project, api: await project.connect() };
  async function admit(name, folder = name) {
    const { invite } = await alice.api.call('invite', { name });
    const project = newcomer(world, folder);
    await project.ok('join', invite);
    return { project, invite, api: await project.connect() };
  }
  return { world, tap, alice, admit, restartRelay };
}
