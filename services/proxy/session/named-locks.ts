import { errorKind, SqlError } from '../../../lib/base/sql-error';
import type { NamedLock, Tenant } from '../ports/tenant';
import type { Limits } from '../ports/transaction';

const TOO_MANY_LOCKS = errorKind(1206);
const MAX_LOCKS = 10_000;

/** One session's cluster-wide locks in one namespace. Taking a lock again counts, as GET_LOCK does. */
export class NamedLocks {
  private readonly held = new Map<string, { readonly lock: NamedLock; count: number }>();

  constructor(
    private readonly tenant: Tenant,
    private readonly sessionId: number,
    private readonly namespace: 'user' | 'table',
  ) {}

  /** False if the wait ran out. */
  async acquire(name: string, waitMs: number, limits: Limits): Promise<boolean> {
    const holding = this.held.get(name);
    if (holding) {
      holding.count++;
      return true;
    }
    if (this.held.size === MAX_LOCKS) {
      throw new SqlError(TOO_MANY_LOCKS, `A session holds at most ${MAX_LOCKS} named locks; release some`);
    }
    const lock = await this.tenant.acquireLock(`${this.namespace}/${name}`, this.sessionId, waitMs, limits);
    if (!lock) return false;
    // A session that closed meanwhile has already let go of all that it knew of.
    if (limits.cancellation.reason) lock.release();
    limits.cancellation.throwIfCancelled();
    this.held.set(name, { lock, count: 1 });
    return true;
  }

  /** False unless this session holds it. */
  release(name: string): boolean {
    const holding = this.held.get(name);
    if (holding && --holding.count === 0) {
      this.held.delete(name);
      holding.lock.release();
    }
    return holding !== undefined;
  }

  /** Returns how many times they had been taken. */
  releaseAll(): number {
    let count = 0;
    for (const holding of this.held.values()) {
      count += holding.count;
      holding.lock.release();
    }
    this.held.clear();
    return count;
  }

  holder(name: string, limits: Limits): Promise<number | undefined> {
    return this.tenant.lockHolder(`${this.namespace}/${name}`, limits);
  }
}
