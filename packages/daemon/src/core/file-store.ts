// The folders for files: outgoing/ has the copies that wait to be sent, incoming/ the unfinished ones,
// held/ those that wait for the human, and files/ those that an agent may read.
import { existsSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { makePrivateDir } from '@nexscope/project/paths';
import type { Store } from '../journal/store.ts';
import type { JournalEvent, StoredFile, StoredMessage } from '../state/events.ts';
import type { Arrival, Held, State } from '../state/state.ts';
import type { Clock } from '../util/clock.ts';
import { digest } from '../util/ids.ts';

type Subfolder = 'outgoing' | 'incoming' | 'held' | 'files';

const SUBFOLDERS: Subfolder[] = ['outgoing', 'incoming', 'held', 'files'];
const KEEP_PARTIAL_MS = 7 * 86_400_000;

/** File systems allow 255 bytes. */
const MAX_NAME_BYTES = 200;
/**
 * Every character that is special to a shell, a path or a terminal. Letters, joiners and punctuation of any script
 * stay.
 */
const UNSAFE =
  /(?:(?![\p{L}\p{M}\p{N}\p{So}\p{Emoji_Modifier}\p{Join_Control}._+@,=-])(?:[\p{ASCII}\p{Quotation_Mark}\uff0f\uff3c]|\P{P}))+/gu;

export class FileStore {
  /** The ids of the messages that have a copy in outgoing/. */
  private readonly outgoingCopies: Set<string> = new Set();

  constructor(
    private readonly root: string,
    private readonly store: Store,
    private readonly clock: Clock,
  ) {}

  /** Creates the folder if it is missing, because people clear out files/ by deleting it. */
  folder(folder: Subfolder): string {
    const path = join(this.root, folder);
    return existsSync(path) || !existsSync(this.root) ? path : makePrivateDir(path);
  }

  /** A held file is stored under the hash prefix of its name only, because a host's file search may list any folder. */
  path(folder: Subfolder, name: string): string {
    return join(this.folder(folder), folder === 'held' ? basename(name).replace(/-.*/s, '') : basename(name));
  }

  outgoingPath(msgId: string): string {
    return this.path('outgoing', msgId);
  }

  /** The size of all received files, finished or not. */
  receivedBytes(): number {
    const paths = SUBFOLDERS.slice(1).flatMap((folder) =>
      readdirSync(this.folder(folder)).map((name) => this.path(folder, name)),
    );
    return paths.reduce((sum, path) => sum + (statSync(path, { throwIfNoEntry: false })?.size ?? 0), 0);
  }

  discard({ message, outbound }: Held): void {
    if (message.file && !outbound) rmSync(this.path('held', message.file.path), { force: true });
  }

  /** Where copies of a received file lie now. */
  copiesOf({ path: name }: StoredFile): string[] {
    return [this.path('held', name), this.path('files', name)].filter((path) => existsSync(path));
  }

  /** Run at start. Repairs what a crash between a commit and the matching file move left behind. */
  recover(): void {
    const { state } = this.store;
    for (const folder of SUBFOLDERS) this.folder(folder);
    for (const msgId of readdirSync(this.folder('outgoing'))) this.outgoingCopies.add(msgId);
    for (const name of readdirSync(this.folder('incoming'))) {
      const path = this.path('incoming', name);
      if (!name.endsWith('.part') || this.clock.now() - statSync(path).mtimeMs > KEEP_PARTIAL_MS)
        rmSync(path, { recursive: true });
    }
    const inFeed = state.feed.flatMap(({ arrival }) => arrival ?? []);
    for (const arrival of [...state.inbox.values(), ...state.tasks.values(), ...state.answers.values(), ...inFeed]) {
      this.moveReceived(state, arrival);
    }
    this.deleteSentCopies(state);
  }

  /** Moves received files between held/ and files/ as the events say, and deletes the copies of sent ones. */
  readonly moveFiles = (events: JournalEvent[]): void => {
    const { state } = this.store;
    for (const event of events) this.onEvent(state, event);
    this.deleteSentCopies(state);
  };

  private onEvent(state: State, event: JournalEvent): void {
    if ((event.t === 'sent' || event.t === 'detained') && event.message.file)
      this.outgoingCopies.add(event.message.msgId);
    else if (event.t === 'received') this.moveReceived(state, { position: event.n, message: event.message });
    else if (event.t === 'accepted' || event.t === 'rerouted') {
      for (const position of event.positions) {
        const arrival = state.tasks.get(position) ?? state.inbox.get(position);
        if (arrival) this.moveReceived(state, arrival);
      }
    }
  }

  private moveReceived(state: State, { position, message }: Pick<Arrival, 'position' | 'message'>): void {
    if (!message.file || state.inbox.get(position)?.outbound) return;
    const [from, to]: [Subfolder, Subfolder] = state.inbox.has(position) ? ['files', 'held'] : ['held', 'files'];
    const source = this.path(from, message.file.path);
    if (existsSync(source)) renameSync(source, this.path(to, message.file.path));
  }

  private deleteSentCopies(state: State): void {
    const unsent = [...this.outgoingCopies].filter((msgId) => !state.outbox.has(msgId));
    const detained = new Set(
      unsent.length > 0 ? [...state.inbox.values()].map((held) => held.outbound && held.message.msgId) : [],
    );
    for (const msgId of unsent) {
      if (detained.has(msgId)) continue;
      this.outgoingCopies.delete(msgId);
      rmSync(this.outgoingPath(msgId), { force: true, recursive: true });
    }
  }
}

/**
 * The name of a received file on disk. The prefix keeps two files of one name apart, and keeps a host from
 * loading a peer's CLAUDE.md or AGENTS.md as instructions.
 */
export function storedName({ from, msgId }: StoredMessage, file: { name: string; sha256: string }): string {
  const last = file.name.split(/[/\\]/).findLast(Boolean) ?? '';
  const safe =
    last
      .replace(UNSAFE, '_')
      .replace(/\.{2,}/g, '.')
      .replace(/\.$/, '') || 'file';
  const extension = /\.\w{1,10}$/.exec(safe)?.[0] ?? '';
  const stem = [...safe.slice(0, safe.length - extension.length)];
  while (Buffer.byteLength(stem.join('') + extension) > MAX_NAME_BYTES) stem.pop();
  return `${digest(from, msgId, file.name, file.sha256).slice(0, 10)}-${stem.join('')}${extension}`;
}
