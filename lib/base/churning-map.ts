const MIN_DELETES = 256;

/**
 * A map whose entries come and go thousands of times a second. Once a `Map` is old, so are the tables that it discards,
 * and they keep past values alive until a full garbage collection. This one moves to a young `Map` now and then.
 */
export class ChurningMap<K, V> {
  private map = new Map<K, V>();
  private deletes = 0;

  get size(): number {
    return this.map.size;
  }

  get(key: K): V | undefined {
    return this.map.get(key);
  }

  set(key: K, value: V): void {
    this.map.set(key, value);
  }

  delete(key: K): void {
    this.map.delete(key);
    // Only a small one is copied, so that no delete takes long.
    if (++this.deletes < MIN_DELETES || this.map.size > MIN_DELETES || this.deletes < 4 * this.map.size) return;
    this.map = new Map(this.map);
    this.deletes = 0;
  }

  /** As they are now. */
  values(): V[] {
    return [...this.map.values()];
  }
}
