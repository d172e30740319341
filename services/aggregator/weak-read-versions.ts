import { earliest, END_OF_TIME, latest, type TenantId, type Version } from '../../lib/base/ids';

/** Each tenant's weak read version, for one tenure of the lease. None ever falls. */
export class WeakReadVersions {
  private initial: Version | undefined;
  private readonly versions = new Map<TenantId, Version>();

  get started(): boolean {
    return this.initial !== undefined;
  }

  /** `timestamp` was fetched after the tenure began, so it is above whatever an earlier tenure answered. */
  start(timestamp: Version): void {
    this.initial ??= timestamp;
  }

  /** Undefined before `start`. */
  raise(tenant: TenantId, floor: Version): Version | undefined {
    if (this.initial === undefined) return undefined;
    const version = latest(this.versions.get(tenant) ?? this.initial, floor);
    this.versions.set(tenant, version);
    return version;
  }

  /** Moves up to the lowest safe version among the replicas that have reached `tolerated`. */
  advance(tenant: TenantId, safeVersions: readonly Version[], tolerated: Version): void {
    const lowest = earliest(END_OF_TIME, ...safeVersions.filter((version) => version >= tolerated));
    if (lowest !== END_OF_TIME) this.raise(tenant, lowest);
  }
}
