const MAX_GAPS = 4096;

/** Admits each id at most once. Costs nothing while ids arrive in order. */
export class SeenIds {
  private highest = 0;
  /** Ids below the highest that may still come, oldest first. One that is forgotten counts as lost. */
  private readonly gaps = new Set<number>();

  admit(id: number): boolean {
    if (id <= this.highest) return this.gaps.delete(id);
    if (id > this.highest + 1) this.rememberGapsBelow(id);
    this.highest = id;
    return true;
  }

  private rememberGapsBelow(id: number): void {
    for (let gap = Math.max(this.highest + 1, id - MAX_GAPS); gap < id; gap++) this.gaps.add(gap);
    for (const oldest of this.gaps) {
      if (this.gaps.size <= MAX_GAPS) break;
      this.gaps.delete(oldest);
    }
  }
}
