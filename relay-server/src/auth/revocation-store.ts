import { MAX_REVOKED } from '@nexscope/protocol/room-token';

/** For each name of one room, the lowest `gen` that may join. */
export type MinGenerations = Map<string, number>;

/** Where the floors of all rooms are kept. */
export interface RevocationStore {
  /** 0 for a name that was never revoked. */
  minGeneration(room: string, name: string): number;
  /** Merges by maximum, and `floorOf` shows it at once. Returns false if some names found the room's list full. */
  raise(room: string, minGenerations: Record<string, number>): boolean;
  /** Resolves to whether the room's present floors will outlast a restart. Rejects if storing them failed. */
  persist(room: string): Promise<boolean>;
  /** Resolves once nothing is being stored. */
  close(): Promise<void>;
}

/** For a relay with no disk. Each room's owner sends the list again when it connects. */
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
    // Nothing is ever being stored.
  }

  /** Tells a subclass that a floor has risen. */
  protected onRaised(_room: string): void {
    // The map is all that there is to update.
  }
}
