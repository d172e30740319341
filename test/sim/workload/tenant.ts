import { Connection } from '../cluster/connection';
import type { Machine } from '../cluster/machine';
import type { SimCluster } from '../cluster/sim-cluster';
import type { History, Tag, Write } from '../history';
import { SCHEMA } from './schema';

const DATABASE = 'sim';
/** Tenants count their tags from different starts, so that a row which strays into another is noticed. */
const TAGS_PER_TENANT = 100_000;

export interface TenantPlan {
  /** Undefined for the default tenant. */
  readonly name?: string;
  readonly logStreams?: number;
  readonly monotonicity: History['monotonicity'];
  readonly boundMs: number;
  readonly undoRetentionMs?: number;
  readonly lagToleranceMs?: number;
}

/** One tenant's tables, and what its clients share. */
export class SimTenant {
  readonly history: History;
  /** Acknowledged inserts that no delete has aimed at yet. */
  readonly deletable: Write[] = [];
  /** The version of the commit acknowledged last. */
  token = 0;
  private lastTag: Tag;

  constructor(
    readonly cluster: SimCluster,
    readonly plan: TenantPlan,
    index = 0,
  ) {
    this.history = { monotonicity: plan.monotonicity, transactions: [], reads: [] };
    this.lastTag = index * TAGS_PER_TENANT;
  }

  newTag(): Tag {
    return ++this.lastTag;
  }

  async create(): Promise<void> {
    const { cluster, plan } = this;
    const proxy = cluster.machine('proxy-0');
    if (plan.name) {
      const administrator = await Connection.open(cluster, proxy, 'setup');
      await administrator.query(`CREATE TENANT ${plan.name} LOG_STREAMS = ${plan.logStreams ?? 3}`);
      administrator.close();
    }
    const parameters = [
      `max_stale_time_for_weak_consistency = '${plan.boundMs}ms'`,
      `enable_monotonic_weak_read = ${plan.monotonicity === 'cluster'}`,
      ...(plan.undoRetentionMs ? [`undo_retention = '${plan.undoRetentionMs}ms'`] : []),
      ...(plan.lagToleranceMs ? [`weak_read_lag_tolerance = '${plan.lagToleranceMs}ms'`] : []),
    ];
    const root = await Connection.open(cluster, proxy, 'setup', plan.name);
    const statements = [`ALTER SYSTEM SET ${parameters.join(', ')}`, `CREATE DATABASE ${DATABASE}`, `USE ${DATABASE}`];
    for (const sql of [...statements, ...SCHEMA]) await root.query(sql);
    // With the rows, so that no weak read is of empty tables.
    await root.query('ALTER TABLE cells ADD COLUMN spare INT');
    root.close();
  }

  async connect(proxy: Machine, name: string): Promise<Connection> {
    const connection = await Connection.open(this.cluster, proxy, name, this.plan.name);
    await connection.query(`USE ${DATABASE}`);
    return connection;
  }
}
