const SLOTS = 1024;

/** A map for rising ids, most of which leave soon. A `Map` would keep them alive, as `Roster` explains. */
export class IdTable<T extends { readonly id: number }> {
  size = 0;
  private readonly recent = new Array<T | undefined>(SLOTS).fill(undefined);
  /** Those whose slot a later one has taken. */
  private readonly overtaken = new Map<number, T>();

  add(item: T): void {
    const slot = item.id % SLOTS;
    const earlier = this.recent[slot];
    if (earlier) this.overtaken.set(earlier.id, earlier);
    this.recent[slot] = item;
    this.size++;
  }

  take(id: number): T | undefined {
    let item = this.recent[id % SLOTS];
    if (item?.id === id) this.recent[id % SLOTS] = undefined;
    else if ((item = this.overtaken.get(id))) this.overtaken.delete(id);
    if (item) this.size--;
    return item;
  }

  all(): T[] {
    return this.size === 0 ? [] : [...this.overtaken.values(), ...this.recent.filter((item) => item !== undefined)];
  }
}
