/** A map of bounded size, which creates entries on demand and evicts the least recently used. */
export class LruMap<Value> {
  private readonly entries: Map<string, Value> = new Map();

  constructor(
    private readonly capacity: number,
    private readonly create: () => Value,
  ) {}

  get(key: string): Value {
    const value = this.entries.get(key) ?? this.create();
    this.entries.delete(key);
    this.entries.set(key, value);
    if (this.entries.size > this.capacity) {
      const [oldest = key] = this.entries.keys();
      this.entries.delete(oldest);
    }
    return value;
  }
}
