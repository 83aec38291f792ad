// Sends the outbox's files, one stream at a time, since a binary frame does not say whose it is.
import type { Core } from '../core/core.ts';
import { EVERYONE, laneKey, type Outgoing } from '../state/state.ts';
import { Upload } from '../transfers/file-sender.ts';
import { onSignal } from './signals.ts';

export class FileSender {
  private upload: Upload | undefined;
  /** Recipients whose last attempt failed. Others are served meanwhile. */
  private readonly resting: Map<string, NodeJS.Timeout> = new Map();

  constructor(private readonly core: Core) {
    const { link, store } = core;
    store.tellers.push(() => (this.upload ? this.upload.check() : this.next()));
    link.on('frame', (frame) => this.upload?.hear(frame));
    link.on('down', () => this.upload?.check());
    link.on('roster', (names) => {
      for (const name of names) this.rouse(name);
    });
    for (const kind of ['want', 'progress', 'again'] as const) {
      onSignal(core, kind, (from, signal) => this.upload?.hearSignal(from, signal));
    }
  }

  private rouse(name: string): void {
    clearTimeout(this.resting.get(name));
    this.resting.delete(name);
    this.core.store.settle();
  }

  private oldest(): [string, Outgoing] | undefined {
    const { link, store, name: me } = this.core;
    let found: [string, Outgoing] | undefined;
    for (const name of [...link.roster.members.keys(), EVERYONE]) {
      const [msgId = ''] = store.state.lanes.get(laneKey(name, name === EVERYONE ? 'broadcast-file' : 'file')) ?? [];
      const outgoing = store.state.outbox.get(msgId);
      if (outgoing && name !== me && !this.resting.has(name) && !(found && found[1].seq <= outgoing.seq)) {
        found = [name, outgoing];
      }
    }
    return found;
  }

  private next(): void {
    const { link, store, log } = this.core;
    const [name, outgoing] = (link.connected && !link.muted && store.state.outbox.size > 0 && this.oldest()) || [];
    if (name === undefined || !outgoing) return;
    this.upload = new Upload(this.core, outgoing, name);
    void this.upload
      .run()
      .catch((error: unknown) => {
        log.error({ err: error }, 'could not send a file');
        return 10_000;
      })
      .then((restMs) => {
        this.upload = undefined;
        if (restMs > 0)
          this.resting.set(
            name,
            setTimeout(() => this.rouse(name), restMs),
          );
        store.settle();
      });
  }
}
