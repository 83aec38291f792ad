// The folders for files: outgoing/ has the copies that wait to be sent, incoming/ the unfinished ones,
// held/ those that no agent may read, and files/ the released ones. An agent reads those in the project, where each has
// a second name or a copy, so that a clean of the project loses none.

import { existsSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { filesDir, makePrivateDir } from '@nexscope/project/paths';
import { NexscopeError } from '@nexscope/protocol/errors';
import { MIB } from '@nexscope/protocol/limits';
import { listIfPresent, syncFolder } from '@nexscope/system/atomic-file';
import { linkOrCopySync } from '@nexscope/system/copy-file';
import { plural } from '@nexscope/text/words';
import type { Store } from '../journal/store.ts';
import { isForAgents, type JournalEvent, type StoredFile, type StoredMessage } from '../state/events.ts';
import { allRooms } from '../state/rooms.ts';
import type { Arrival, Held, State } from '../state/state.ts';
import type { Clock } from '../util/clock.ts';
import { diskError } from '../util/disk-error.ts';
import { digest } from '../util/ids.ts';

type Subfolder = 'outgoing' | 'incoming' | 'held' | 'files';

const SUBFOLDERS: Subfolder[] = ['outgoing', 'incoming', 'held', 'files'];
const KEEP_REMOVED = { files: 1000, bytes: 256 * MIB } as const;
const KEEP_PARTIAL_MS = 7 * 86_400_000;

/** File systems allow 255 bytes. */
const MAX_NAME_BYTES = 200;
/**
 * Every character that is special to a shell, a path or a terminal. Letters, joiners and punctuation of any script
 * stay.
 */
const UNSAFE =
  /(?:(?![\p{L}\p{M}\p{N}\p{So}\p{Emoji_Modifier}\p{Join_Control}._+@,=-])(?:[\p{ASCII}\p{Quotation_Mark}\uff0f\uff3c]|\P{P}))+/gu;

/** Our folder in the project. */
export interface WorkTree {
  /** If so, a file that is missing there was deleted on purpose. */
  readonly intact: boolean;
  /** Puts the folder back if it is gone. False if the project itself is. */
  prepareForFile(): boolean;
  /** Notes that the folder has this file, so that an older backup of the folder is known as one. */
  noteRelease(path: string): void;
}

export class FileStore {
  /** The ids of the messages that have a copy in outgoing/. */
  private readonly outgoingCopies: Set<string> = new Set();
  /** Released messages whose file could not be put in the project, by position. */
  private readonly stuck: Map<number, StoredMessage> = new Map();

  constructor(
    private readonly root: string,
    private readonly project: string,
    private readonly workTree: WorkTree,
    private readonly store: Store,
    private readonly clock: Clock,
  ) {}

  /** Creates the folder if it is missing. */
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

  /** Where an agent reads a released file. */
  releasedPath(name: string): string {
    return join(filesDir(this.project), basename(name));
  }

  /** The size of all received files, finished or not, apart from those that the user has deleted. */
  receivedBytes(): number {
    const removed = this.trimRemoved();
    const inFolder = (folder: string): string[] => listIfPresent(folder).map((name) => join(folder, name));
    const paths = SUBFOLDERS.slice(1).flatMap((folder) => inFolder(this.folder(folder)));
    return paths.reduce((sum, path) => sum + (statSync(path, { throwIfNoEntry: false })?.size ?? 0), -removed);
  }

  discard({ message, outbound }: Held): void {
    if (message.file && !outbound) rmSync(this.path('held', message.file.path), { force: true });
  }

  /** Where copies of a received file lie now. */
  copiesOf({ path: name }: StoredFile): string[] {
    return [this.path('held', name), this.path('files', name), this.releasedPath(name)].filter((path) =>
      existsSync(path),
    );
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
    this.trimRemoved();
    this.moveWaiting(state);
    this.deleteSentCopies(state);
  }

  /** Moves received files between held/ and files/ as the events say, and deletes the copies of sent ones. */
  readonly moveFiles = (events: JournalEvent[]): void => {
    const { state } = this.store;
    for (const event of events) this.store.tryOrLog('move a file', () => this.onEvent(state, event));
    this.deleteSentCopies(state);
  };

  private onEvent(state: State, event: JournalEvent): void {
    if ((event.t === 'sent' || event.t === 'detained') && event.message.file)
      this.outgoingCopies.add(event.message.msgId);
    else if (event.t === 'entered') this.moveWaiting(state);
    else if (event.t === 'received' && isForAgents(event))
      this.moveReceived(state, { position: event.n, message: event.message });
    else if (event.t === 'accepted' || event.t === 'rerouted') {
      for (const position of event.positions) {
        const arrival =
          state.tasks.get(position) ??
          state.inbox.get(position) ??
          state.settled.get(position) ??
          state.feed.find((item) => item.arrival?.position === position)?.arrival;
        if (arrival) this.moveReceived(state, arrival);
      }
    }
  }

  private moveWaiting(state: State): void {
    const inFeed = state.feed.flatMap(({ arrival }) => arrival ?? []);
    const answers = [...state.answers.values()].filter(({ forAgent }) => forAgent);
    for (const arrival of [...state.inbox.values(), ...state.tasks.values(), ...answers, ...inFeed]) {
      if (arrival.message.file) this.store.tryOrLog('move a file', () => this.moveReceived(state, arrival));
    }
  }

  /** In an order that a crash cannot break: each step can be repeated, and the last one is a rename. */
  private moveReceived(state: State, { position, message }: Pick<Arrival, 'position' | 'message'>): void {
    if (!message.file || state.inbox.get(position)?.outbound) return;
    const { file } = message;
    if (allRooms(state).some(({ inbox, settled }) => inbox.has(position) || settled.has(position))) {
      const kept = this.path('files', file.path);
      if (existsSync(kept)) renameSync(kept, this.path('held', file.path));
      rmSync(this.releasedPath(file.path), { force: true });
      this.stuck.delete(position);
      return;
    }
    const held = this.path('held', file.path);
    if (existsSync(held)) {
      this.stuck.set(position, message);
      this.copyToProject(file);
      this.workTree.noteRelease(held);
      renameSync(held, this.path('files', file.path));
      for (const folder of ['files', 'held'] as const) syncFolder(this.folder(folder));
    }
    this.stuck.delete(position);
  }

  private copyToProject({ path: name }: StoredFile): void {
    if (!this.workTree.prepareForFile())
      throw new NexscopeError(
        'no_such_folder',
        `${this.project} was just moved or deleted. Try again in its new place.`,
      );
    if (existsSync(this.releasedPath(name))) return;
    // People clear out files/ by deleting it.
    makePrivateDir(filesDir(this.project));
    linkOrCopySync(this.path('held', name), this.releasedPath(name));
    syncFolder(filesDir(this.project));
  }

  /** Puts the files in the project before `commit` releases their messages, so that a failure releases nothing. */
  release<Result>(chosen: Held[], commit: () => Result): Result {
    const files = chosen
      .flatMap(({ message }) => message.file ?? [])
      .filter(({ path }) => existsSync(this.path('held', path)));
    try {
      for (const file of files) this.copyToProject(file);
      return commit();
    } catch (error) {
      for (const { path } of files) if (existsSync(this.releasedPath(path))) rmSync(this.releasedPath(path));
      throw diskError(error, filesDir(this.project));
    }
  }

  /** Runs at each heartbeat, and at a `start`. */
  readonly retryStuck = (): void => {
    for (const [position, message] of [...this.stuck]) {
      this.store.tryOrLog('move a file', () => this.moveReceived(this.store.state, { position, message }));
    }
  };

  get warnings(): string[] {
    if (this.stuck.size === 0) return [];
    const cause = `${plural(this.stuck.size, 'released file')} could not be put in ${filesDir(this.project)}.`;
    return [`${cause} Free some space there or mend its permissions, then run "nexscope start".`];
  }

  /**
   * The released files that are no longer in the project. They may have been deleted by a restore and not on purpose,
   * so the newest are kept. Returns the size of those.
   */
  private trimRemoved(): number {
    const names = readdirSync(this.folder('files')).filter((name) => !existsSync(this.releasedPath(name)));
    if (names.length === 0 || !this.workTree.intact) return 0;
    const removed = names.map((name) => this.path('files', name)).map((path) => ({ path, info: statSync(path) }));
    let kept = 0;
    for (const [index, { path, info }] of removed.sort((a, b) => b.info.mtimeMs - a.info.mtimeMs).entries()) {
      if (index < KEEP_REMOVED.files && kept + info.size <= KEEP_REMOVED.bytes) kept += info.size;
      else rmSync(path);
    }
    return kept;
  }

  private deleteSentCopies(state: State): void {
    if (this.outgoingCopies.size === 0) return;
    const rooms = allRooms(state);
    const unsent = [...this.outgoingCopies].filter((msgId) => !rooms.some(({ outbox }) => outbox.has(msgId)));
    const held = unsent.length > 0 ? rooms.flatMap(({ inbox }) => [...inbox.values()]) : [];
    const detained = new Set(held.map(({ outbound, message }) => outbound && message.msgId));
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
