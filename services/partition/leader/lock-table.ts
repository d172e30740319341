import { ChurningMap } from '../../../lib/base/churning-map';
import type { Key } from '../../../lib/base/key';

export interface LockRequest<Owner> {
  readonly owner: Owner;
  readonly key: Key;
  readonly shared: boolean;
}

export interface LockWaiter<Owner> extends LockRequest<Owner> {
  granted(): void;
}

interface RowLock<Owner> {
  exclusive: Owner | undefined;
  sharers: Set<Owner> | undefined;
  queue: LockWaiter<Owner>[] | undefined;
}

/** Row locks with a first-come queue per row. It keeps no list by owner: each owner releases what it was given. */
export class LockTable<Owner> {
  private readonly locks = new ChurningMap<Key, RowLock<Owner>>();

  /** 'held' means that the owner had it already, and must not release it twice. */
  tryLock(owner: Owner, key: Key, shared: boolean): 'held' | 'granted' | 'busy' {
    const lock = this.locks.get(key);
    if (lock && covers(lock, owner, shared)) return 'held';
    if (lock && mustWait(lock, owner, shared)) return 'busy';
    grant(lock ?? this.create(key), owner, shared);
    return 'granted';
  }

  wouldWait(owner: Owner, key: Key, shared: boolean): boolean {
    const lock = this.locks.get(key);
    return lock !== undefined && !covers(lock, owner, shared) && mustWait(lock, owner, shared);
  }

  /** After `tryLock` said 'busy'. A sharer that upgrades goes first, since the others are waiting for it anyway. */
  enqueue(waiter: LockWaiter<Owner>): void {
    const lock = this.locks.get(waiter.key) ?? this.create(waiter.key);
    lock.queue ??= [];
    if (lock.sharers?.has(waiter.owner)) lock.queue.unshift(waiter);
    else lock.queue.push(waiter);
  }

  dequeue(waiter: LockWaiter<Owner>): void {
    const lock = this.locks.get(waiter.key);
    if (!lock) return;
    lock.queue = lock.queue?.filter((other) => other !== waiter);
    this.wake(waiter.key, lock);
  }

  release(owner: Owner, key: Key, shared: boolean): void {
    const lock = this.locks.get(key);
    if (!lock) return;
    if (shared) lock.sharers?.delete(owner);
    else if (lock.exclusive === owner) lock.exclusive = undefined;
    this.wake(key, lock);
  }

  exclusiveHolder(key: Key): Owner | undefined {
    return this.locks.get(key)?.exclusive;
  }

  /** Undefined if somebody is queueing for the row as well. */
  holdersInTheWay(request: LockRequest<Owner>): Owner[] | undefined {
    const lock = this.locks.get(request.key);
    return lock && !lock.queue?.length ? conflictingHolders(lock, request) : undefined;
  }

  /** The holders that are in the waiter's way, and the nearest conflicting waiter ahead of a shared one. */
  blockers(waiter: LockWaiter<Owner>): Owner[] {
    const lock = this.locks.get(waiter.key);
    if (!lock) return [];
    const blockers = conflictingHolders(lock, waiter);
    if (!waiter.shared) return blockers;
    const ahead = lock.queue?.slice(0, lock.queue.indexOf(waiter)).findLast(({ shared }) => !shared);
    return ahead ? [...blockers, ahead.owner] : blockers;
  }

  private create(key: Key): RowLock<Owner> {
    const lock = { exclusive: undefined, sharers: undefined, queue: undefined };
    this.locks.set(key, lock);
    return lock;
  }

  private wake(key: Key, lock: RowLock<Owner>): void {
    for (let next = lock.queue?.[0]; next && !conflicts(lock, next.owner, next.shared); next = lock.queue?.[0]) {
      lock.queue?.shift();
      grant(lock, next.owner, next.shared);
      next.granted();
    }
    if (!lock.exclusive && !lock.sharers?.size && !lock.queue?.length) this.locks.delete(key);
  }
}

function covers<Owner>(lock: RowLock<Owner>, owner: Owner, shared: boolean): boolean {
  return lock.exclusive === owner || (shared && lock.sharers?.has(owner) === true);
}

function conflictingHolders<Owner>({ exclusive, sharers }: RowLock<Owner>, request: LockRequest<Owner>): Owner[] {
  const holders = [...(exclusive ? [exclusive] : []), ...(request.shared ? [] : (sharers ?? []))];
  return holders.filter((owner) => owner !== request.owner);
}

function conflicts<Owner>({ exclusive, sharers }: RowLock<Owner>, owner: Owner, shared: boolean): boolean {
  if (exclusive) return true;
  return !shared && sharers !== undefined && sharers.size > (sharers.has(owner) ? 1 : 0);
}

/** Nobody overtakes the queue, or a stream of shared locks would starve a schema change. */
function mustWait<Owner>(lock: RowLock<Owner>, owner: Owner, shared: boolean): boolean {
  return conflicts(lock, owner, shared) || (Boolean(lock.queue?.length) && !lock.sharers?.has(owner));
}

function grant<Owner>(lock: RowLock<Owner>, owner: Owner, shared: boolean): void {
  if (shared) (lock.sharers ??= new Set()).add(owner);
  else lock.exclusive = owner;
}
