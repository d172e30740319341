import type { Awaitable } from '../../lib/base/awaitable';
import { earliest, END_OF_TIME, latest, type TenantId, type Version } from '../../lib/base/ids';
import type { Clock } from '../../lib/runtime/clock';
import { VersionHold } from './version-hold';

/** Each tenant's weak read version, for one tenure of the lease. None ever falls. */
export class WeakReadVersions {
  private initial: Version | undefined;
  private readonly versions = new Map<TenantId, Version>();
  private readonly holds = new Map<TenantId, VersionHold>();
  private isRetiring = false;

  constructor(private readonly clock: Clock) {}

  get started(): boolean {
    return this.initial !== undefined;
  }

  /** `timestamp` was fetched after the tenure began, so it is above whatever an earlier tenure answered. */
  start(timestamp: Version): void {
    this.initial ??= timestamp;
  }

  /** Undefined before `start`. */
  current(tenant: TenantId): Version | undefined {
    return this.versions.get(tenant) ?? this.initial;
  }

  /** For a read's floor. */
  raise(tenant: TenantId, floor: Version): Awaitable<void> {
    if (floor > (this.current(tenant) ?? END_OF_TIME)) this.holdOf(tenant).pressed();
    return this.moveUp(tenant, floor);
  }

  /** Moves up to the lowest safe version among the replicas that have reached `tolerated`. */
  advance(tenant: TenantId, safeVersions: readonly Version[], tolerated: Version): void {
    const lowest = earliest(END_OF_TIME, ...safeVersions.filter((version) => version >= tolerated));
    if (lowest !== END_OF_TIME) void this.moveUp(tenant, lowest);
  }

  /** Keeps the current version for up to `availableMs`, and returns what a proxy may count on. */
  hold(tenant: TenantId, availableMs: number): number {
    return this.isRetiring ? 0 : this.holdOf(tenant).grant(availableMs);
  }

  /** Resolves when no hold stands, or ever will. A successor may then start at once. */
  async retire(): Promise<void> {
    this.isRetiring = true;
    for (const hold of this.holds.values()) await hold.whenFree(() => undefined);
  }

  private moveUp(tenant: TenantId, version: Version): Awaitable<void> {
    if (version <= (this.current(tenant) ?? END_OF_TIME)) return undefined;
    return this.holdOf(tenant).whenFree(() => {
      this.versions.set(tenant, latest(version, this.current(tenant) ?? version));
    });
  }

  private holdOf(tenant: TenantId): VersionHold {
    let hold = this.holds.get(tenant);
    if (!hold) this.holds.set(tenant, (hold = new VersionHold(this.clock)));
    return hold;
  }
}
