import { ER, SqlError } from '../../../lib/base/sql-error';
import type { Consistency, Isolation, RoutePolicy } from '../../../services/proxy/ports/transaction';
import { isClientError, type Connection, type ConnectionLost } from '../cluster/connection';
import type { Machine } from '../cluster/machine';
import { effectsOf, type Item, type Read, type Transaction, type Write } from '../history';
import { isCell, parseItems, readSql, writeSql } from './schema';
import type { SimTenant } from './tenant';

const LAST_READ = 'SELECT @@last_read_consistency, @@last_read_role, @@last_read_snapshot, @@last_read_staleness_us';

export interface ClientSettings {
  readonly timeoutMs?: number;
  readonly routePolicy?: RoutePolicy;
  readonly readYourWrites?: boolean;
}

export interface ReadOptions {
  readonly consistency?: Consistency;
  readonly maxStalenessMs?: number;
  readonly minSnapshot?: number;
  readonly asOf?: number;
}

/** Runs statements on one connection, and records them in the tenant's history. Errors pass through. */
export class Client {
  private open: Transaction | undefined;
  private savepointAt = 0;
  private lastVersion = 0;
  private isolation: Isolation | undefined;

  private constructor(
    readonly tenant: SimTenant,
    readonly connection: Connection,
    private readonly settings: ClientSettings,
  ) {}

  static async connect(
    tenant: SimTenant,
    proxy: Machine,
    name: string,
    settings: ClientSettings = {},
  ): Promise<Client> {
    const { timeoutMs = 5000, routePolicy = 'FOLLOWER_FIRST', readYourWrites = false } = settings;
    const connection = await tenant.connect(proxy, name);
    await connection.query(
      `SET ob_query_timeout = ${timeoutMs * 1000}, ob_ddl_timeout = ${timeoutMs * 1000}, ` +
        `ob_route_policy = ${routePolicy}, read_your_writes = ${Number(readYourWrites)}`,
    );
    return new Client(tenant, connection, settings);
  }

  async begin(isolation: Isolation = 'READ-COMMITTED'): Promise<void> {
    await this.use(isolation);
    this.open = this.record(isolation);
    await this.connection.query('BEGIN');
  }

  async commit(): Promise<void> {
    const { open } = this;
    this.open = undefined;
    if (open) await this.decide(open, () => this.connection.query('COMMIT'));
  }

  async rollback(): Promise<void> {
    this.open = undefined;
    if (this.connection.inTransaction) await this.connection.query('ROLLBACK');
  }

  async savepoint(): Promise<void> {
    await this.connection.query('SAVEPOINT mark');
    this.savepointAt = this.open?.writes.length ?? 0;
  }

  async rollbackToSavepoint(): Promise<void> {
    await this.connection.query('ROLLBACK TO SAVEPOINT mark');
    for (const write of this.open?.writes.slice(this.savepointAt) ?? []) write.undone = true;
  }

  /** Appends one new tag to cells, or inserts a row into each of some buckets, in one statement. */
  write(items: readonly Item[]): Promise<void> {
    const { tenant } = this;
    const tag = tenant.newTag();
    return this.change(
      items.map((item) =>
        isCell(item)
          ? { kind: 'append', item, tag, undone: false }
          : { kind: 'insert', item, tag: tenant.newTag(), undone: false },
      ),
    );
  }

  /** `insert` was taken from the tenant's `deletable` before the transaction began. */
  delete(insert: Write): Promise<void> {
    return this.change([{ ...insert, kind: 'delete' }]);
  }

  async read(items: readonly Item[], options: ReadOptions = {}): Promise<Read> {
    const { tenant, connection } = this;
    const { consistency = 'STRONG', maxStalenessMs, minSnapshot, asOf } = options;
    const hints = [
      ...(consistency === 'WEAK' ? ['READ_CONSISTENCY(WEAK)'] : []),
      ...(maxStalenessMs === undefined ? [] : [`MAX_STALENESS(${maxStalenessMs}ms)`]),
      ...(minSnapshot ? [`MIN_SNAPSHOT(${minSnapshot})`] : []),
    ];
    const sql = readSql(items, hints, asOf);
    const transaction = this.open ?? (await this.autocommit());
    const beganAtMs = transaction.isolation === 'READ-COMMITTED' ? tenant.cluster.nowMs : transaction.beganAtMs;
    const { rows } = await connection.query(sql);
    const endedAtMs = tenant.cluster.nowMs;
    const [level, role = '', snapshot, stalenessUs] = (await connection.query(LAST_READ)).rows.flat();
    const read: Read = {
      sql,
      transaction,
      proxy: connection.life.name,
      beganAtMs,
      endedAtMs,
      // A read that asked to be strong is judged as one, whatever it reports.
      consistency: asOf ? 'AS OF' : consistency === 'WEAK' && level === 'WEAK' ? 'WEAK' : 'STRONG',
      role,
      snapshot: asOf ?? Number(snapshot),
      boundMs: Math.min(tenant.plan.boundMs, maxStalenessMs ?? Infinity),
      reportedStalenessMs: Number(stalenessUs) / 1000,
      floor: asOf ? 0 : Math.max(minSnapshot ?? 0, this.settings.readYourWrites ? this.lastVersion : 0),
      items: parseItems(items, rows),
      ownWrites: effectsOf(transaction),
    };
    const missing = items.find((item) => !read.items.has(item));
    if (missing !== undefined) throw new Error(`"${sql}" returned no row for cell ${missing}`);
    tenant.history.reads.push(read);
    return read;
  }

  private async change(writes: Write[]): Promise<void> {
    const transaction = this.open ?? (await this.autocommit());
    transaction.writes.push(...writes);
    const run = async (): Promise<void> => {
      const sql = writeSql(writes);
      const { affectedRows } = await this.connection.query(sql);
      if (affectedRows !== writes.length) throw new Error(`"${sql}" affected ${affectedRows} rows`);
    };
    if (transaction !== this.open) return this.decide(transaction, run);
    await run().catch((error: unknown) => {
      for (const write of writes) write.undone = true;
      throw error;
    });
  }

  /** Runs the statement that commits, and records what the client was told. */
  private async decide(transaction: Transaction, commit: () => Promise<unknown>): Promise<void> {
    const { tenant } = this;
    transaction.outcome = 'unknown';
    try {
      await commit();
      transaction.outcome = 'committed';
    } catch (error) {
      if (isClientError(error) && !leavesOutcomeOpen(error)) transaction.outcome = 'rolled back';
      throw error;
    } finally {
      transaction.endedAtMs = tenant.cluster.nowMs;
    }
    const effects = effectsOf(transaction);
    if (effects.length === 0) return;
    const { rows } = await this.connection.query('SELECT @@last_commit_version');
    tenant.token = this.lastVersion = transaction.version = Number(rows[0]?.[0]);
    tenant.deletable.push(...effects.filter(({ kind }) => kind === 'insert'));
  }

  private async autocommit(): Promise<Transaction> {
    await this.use('READ-COMMITTED');
    return this.record('READ-COMMITTED');
  }

  private async use(isolation: Isolation): Promise<void> {
    if (isolation === this.isolation) return;
    await this.connection.query(`SET transaction_isolation = '${isolation}'`);
    this.isolation = isolation;
  }

  private record(isolation: Isolation): Transaction {
    const { history, cluster } = this.tenant;
    const transaction: Transaction = {
      name: `${this.connection.name}'s transaction from ${cluster.nowMs.toFixed(1)} ms`,
      isolation,
      beganAtMs: cluster.nowMs,
      writes: [],
      outcome: 'rolled back',
      endedAtMs: Infinity,
      version: undefined,
    };
    history.transactions.push(transaction);
    return transaction;
  }
}

/** Stricter than a driver, which sees only 4012: a plain statement timeout promises that nothing was committed. */
const leavesOutcomeOpen = (error: SqlError | ConnectionLost): boolean =>
  !(error instanceof SqlError) || error.is(ER.COMMIT_UNKNOWN);
