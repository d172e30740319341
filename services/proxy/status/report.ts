/** What /status.json and `tidemark status --json` give. Fields may be added within one format. */
export const STATUS_FORMAT = 1;
export const STATUS_PATH = '/status.json';

export interface StatusReport {
  readonly format: typeof STATUS_FORMAT;
  /** The proxy that answered. */
  readonly proxy: string;
  /** Empty when all is well. */
  readonly problems: readonly string[];
  /** Of the log stream that holds the catalog and the leases. */
  readonly systemLeader: string | null;
  readonly members: readonly MemberStatus[];
  readonly tenants: readonly TenantStatus[];
}

export interface MemberStatus {
  readonly name: string;
  readonly role: string;
  readonly zone: string;
  readonly address: string | null;
  readonly state: string;
}

export interface TenantStatus {
  readonly name: string;
  readonly boundUs: number;
  readonly logStreams: number;
  /** Those whose servers answered. */
  readonly replicas: readonly ReplicaStatus[];
  /** Through this proxy, since it started. */
  readonly reads: ReadCounts;
}

export interface ReplicaStatus {
  readonly stream: number;
  readonly server: string;
  readonly role: string;
  /** Null until it has a safe version. */
  readonly lagUs: number | null;
  readonly readable: boolean;
  /** The module whose timestamp sets the safe version. */
  readonly heldBackBy: string;
}

export interface ReadCounts {
  readonly strong: number;
  readonly weak: number;
  /** Weak reads that followers alone answered. */
  readonly fromFollowers: number;
  readonly staleness: readonly StalenessBucket[];
}

/** Counts the snapshots that were staler than the bucket before allows, and at most `upToUs` stale. */
export interface StalenessBucket {
  /** Null for the last, which has no limit. */
  readonly upToUs: number | null;
  readonly count: number;
}
