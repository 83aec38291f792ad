// Stores revoked invites, in memory or in files. An invite has a generation (`gen`), and revoking it raises the
// minimum generation of its name. PROTOCOL.md calls that minimum the name's floor.
import { accessSync, constants, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { isFloors } from '@nexscope/protocol/parse-frame';
import { MAX_REVOKED, ROOM_PATTERN } from '@nexscope/protocol/room-token';

/** For each name of one room, the lowest `gen` that may join. */
export type MinGenerations = Map<string, number>;

/** The minimum generations of all rooms. */
export interface RevocationStore {
  /** 0 for a name that was never revoked. */
  minGeneration(room: string, name: string): number;
  /**
   * Keeps the higher value for each name, and `minGeneration` returns it at once. Returns false if a name was left out
   * because the room already has MAX_REVOKED.
   */
  raise(room: string, minGenerations: Record<string, number>): boolean;
  /** Resolves to whether the room's current values will survive a restart. Rejects if storing them failed. */
  persist(room: string): Promise<boolean>;
  /** Resolves once no write is in progress. */
  close(): Promise<void>;
}

/** For a relay with no state folder. Each room's owner sends the list again when it connects. */
export class MemoryRevocations implements RevocationStore {
  constructor(protected readonly rooms: Map<string, MinGenerations> = new Map()) {}

  minGeneration(room: string, name: string): number {
    return this.rooms.get(room)?.get(name) ?? 0;
  }

  raise(room: string, minGenerations: Record<string, number>): boolean {
    const known: MinGenerations = this.rooms.get(room) ?? new Map();
    let complete = true;
    for (const [name, generation] of Object.entries(minGenerations)) {
      if (generation <= (known.get(name) ?? 0)) continue;
      if (known.has(name) || known.size < MAX_REVOKED) {
        this.rooms.set(room, known.set(name, generation));
        this.onRaised(room);
      } else complete = false;
    }
    return complete;
  }

  async persist(_room: string): Promise<boolean> {
    return false;
  }

  async close(): Promise<void> {
    // There are no writes to wait for.
  }

  /** Called when a minimum generation has risen, so that a subclass can store it. */
  protected onRaised(_room: string): void {
    // Nothing is stored outside the map.
  }
}

function readRoomFile(path: string): MinGenerations {
  try {
    const minGenerations: unknown = JSON.parse(readFileSync(path, 'utf8'));
    if (!isFloors(minGenerations)) throw new TypeError('it does not map names to whole numbers');
    return new Map(Object.entries(minGenerations));
  } catch (cause) {
    const code = errorCode(cause);
    const problem = code
      ? `cannot be read (${code}). Check its owner and permissions.`
      : "is damaged. Restore it, or delete it: revoked invites then work until the room's owner next connects.";
    throw new NexscopeError('bad_state', `The list of revoked invites ${path} ${problem}`, { cause });
  }
}

function readRooms(folder: string): Map<string, MinGenerations> {
  let files: string[];
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    files = readdirSync(folder);
  } catch (cause) {
    const problem = `The relay cannot write in ${folder} (${errorCode(cause) ?? errorMessage(cause)}).`;
    throw new NexscopeError('bad_state', `${problem} Set NEXSCOPE_STATE_DIR to a folder that it owns.`, { cause });
  }
  const rooms = files.filter((file) => file.endsWith('.json')).map((file) => basename(file, '.json'));
  return new Map(
    rooms.filter((room) => ROOM_PATTERN.test(room)).map((room) => [room, readRoomFile(join(folder, `${room}.json`))]),
  );
}

async function writeAndSync(path: string, text?: string): Promise<void> {
  const file = await open(path, text === undefined ? 'r' : 'w', 0o600);
  try {
    if (text !== undefined) await file.writeFile(text);
    await file.sync();
  } finally {
    await file.close();
  }
}

async function replaceFile(path: string, text: string): Promise<void> {
  await writeAndSync(`${path}.new`, text);
  await rename(`${path}.new`, path);
  // Windows cannot open a folder.
  if (process.platform !== 'win32') await writeAndSync(dirname(path));
}

/** One file for each room, `revoked/ROOM.json`, which maps names to minimum generations. */
export class FileRevocations extends MemoryRevocations {
  private readonly folder: string;
  private readonly unsaved: Set<string> = new Set();
  /** The last write that was queued for each room. */
  private readonly writes: Map<string, Promise<void>> = new Map();

  /** Throws a NexscopeError if the folder is unusable or a list is damaged. */
  constructor(stateDir: string) {
    const folder = join(stateDir, 'revoked');
    super(readRooms(folder));
    this.folder = folder;
  }

  override async persist(room: string): Promise<boolean> {
    const save = (): Promise<void> => this.save(room);
    // Runs even if the previous write failed: that error went to its own caller, and this write is the retry.
    const write = this.writes.get(room)?.then(save, save) ?? save();
    this.writes.set(room, write);
    await write;
    return true;
  }

  override async close(): Promise<void> {
    await Promise.allSettled(this.writes.values());
  }

  protected override onRaised(room: string): void {
    this.unsaved.add(room);
  }

  private async save(room: string): Promise<void> {
    if (!this.unsaved.delete(room)) return;
    try {
      const minGenerations = Object.fromEntries(this.rooms.get(room) ?? []);
      await replaceFile(join(this.folder, `${room}.json`), `${JSON.stringify(minGenerations)}\n`);
    } catch (error) {
      this.unsaved.add(room);
      throw error;
    }
  }
}
