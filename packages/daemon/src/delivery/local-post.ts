// Messages between the seats of one project pass the same outbox, intake and gate as any other, without the relay.
import { constants, copyFileSync, existsSync } from 'node:fs';
import type { Core } from '../core/core.ts';
import { laneKey, laneOf, type Outgoing } from '../state/state.ts';
import { stopDrafts } from './expiry.ts';
import { storedName } from './file-names.ts';
import type { Intake } from './receiver.ts';

export function deliverLocally(core: Core, intake: Intake): void {
  const { store, files } = core;

  function deliver(outgoing: Outgoing): void {
    const { message, stream, seq } = outgoing;
    const seats = Object.entries(message.seats ?? {}).filter(([member]) => member === core.name);
    const file = message.file && { ...message.file, path: storedName(message, message.file) };
    const copy = { ...message, from: core.name, file, seats: seats.length > 0 ? Object.fromEntries(seats) : undefined };
    const spooled = files.outgoingPath(message.msgId);
    if (file && !existsSync(spooled)) {
      store.commit(...stopDrafts([outgoing], 'expired', 'file_missing'));
      return;
    }
    intake.admit(copy, { origin: { stream, lane: laneOf(message), seq, receipts: true }, after: 0 }, () => {
      if (file) copyFileSync(spooled, files.path('held', file.path), constants.COPYFILE_FICLONE);
    });
  }

  store.deciders.push(() => {
    const { state } = store;
    const { name } = core;
    for (const lane of ['text', 'file'] as const) {
      for (const msgId of [...(state.lanes.get(laneKey(name, lane)) ?? [])])
        deliver(state.outbox.get(msgId) as Outgoing);
    }
    const receipts = [...(state.peers.get(name)?.owed.values() ?? [])].map(({ receipt }) => receipt);
    if (receipts.length > 0)
      store.commit({ t: 'status', name, receipts }, { t: 'noted', name, since: 0, upTo: state.n });
  });
}
