/**
 * A set for members that come and go thousands of times a second. A `Set` used so leaves a chain of discarded tables,
 * which keeps past members alive until a full garbage collection.
 */
export class Roster<T extends object> {
  private readonly places: (T | undefined)[] = [];
  private readonly free: number[] = [];

  /** Returns the place, for `remove`. */
  add(member: T): number {
    const place = this.free.pop() ?? this.places.length;
    this.places[place] = member;
    return place;
  }

  /** Does nothing if the member has left already. */
  remove(member: T, place: number): void {
    if (this.places[place] !== member) return;
    this.places[place] = undefined;
    this.free.push(place);
  }

  /** Skips those that leave meanwhile. */
  *[Symbol.iterator](): Iterator<T> {
    for (const member of this.places) if (member) yield member;
  }
}
