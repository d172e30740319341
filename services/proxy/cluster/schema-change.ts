import { invariant } from '../../../lib/base/assert';
import { NO_BYTES } from '../../../lib/base/bytes';
import { SYSTEM_STREAM, type StreamId, type TableId, type TenantId } from '../../../lib/base/ids';
import { keyToBytes, uint32Key, type Key } from '../../../lib/base/key';
import { ER } from '../../../lib/base/sql-error';
import { Deadline } from '../../../lib/cluster/deadline';
import { isRefused, Reason, Refused } from '../../../lib/cluster/refusal';
import { Fence, type RowChange } from '../../../lib/gen/tidemark/internal/v1/stored';
import { CatalogServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/system';
import { catalogHeadKey, catalogKey, DISCARDS, fenceKey } from '../../../lib/rows/reserved-keys';
import { spacePrefix } from '../../../lib/rows/row-store';
import type { CatalogEdit, CatalogSnapshot, SchemaChange } from '../ports/catalog-store';
import type { DataAccess, TableUse } from '../ports/data-access';
import type { Limits } from '../ports/transaction';
import { Coordinator } from '../transaction/coordinator';
import { isSql } from '../transaction/errors';
import { SqlTransaction } from '../transaction/sql-transaction';
import type { TenantContext } from '../transaction/tenant-context';
import { broadcast } from './broadcast';
import type { ProxyContext } from './proxy-context';

/** A change yields in its first few deadlocks with writers, since it can run again and they may not. */
const YIELDING_ATTEMPTS = 3;
const OBJECT_IDS = '#objects';
const RETRY_PAUSE_MS = 10;
const DISCARD_TIMEOUT_MS = 5000;

const change = (key: Key, value: Uint8Array | undefined): RowChange => ({ key: keyToBytes(key), value });

export function catalogChanges(
  tenant: TenantId,
  entries: Iterable<readonly [string, string | undefined]>,
): RowChange[] {
  const rows = Array.from(entries, ([name, value]) =>
    change(catalogKey(tenant, name), value === undefined ? value : Buffer.from(value)),
  );
  return [change(catalogHeadKey(tenant), NO_BYTES), ...rows];
}

/** Writes rows of Tidemark's own as one transaction, which it runs again after a failover. */
export async function writeRows(
  proxy: ProxyContext,
  stream: StreamId,
  changes: RowChange[],
  deadline: Deadline,
): Promise<void> {
  for (;;) {
    const coordinator = new Coordinator(proxy, { startedUs: proxy.runtime.clock.wallUs(), session: 0 });
    try {
      await coordinator.write({ stream, changes, deadline, commit: true });
      return;
    } catch (error) {
      coordinator.abort();
      if (!(error instanceof Refused)) throw error;
    }
    await deadline.backOff(RETRY_PAUSE_MS, `log stream ${stream}`);
  }
}

/** Has every replica of the stream delete the keys that start with these prefixes. */
export const discards = (prefixes: readonly Key[]): RowChange[] =>
  prefixes.map((prefix) => change(DISCARDS + prefix, NO_BYTES));

/** One attempt at a schema change: one transaction over the tables' fences and the catalog. */
class ChangeAttempt implements SchemaChange {
  readonly streams: readonly StreamId[];
  private readonly locked = new Map<TableId, readonly StreamId[]>();
  private readonly ids: number[] = [];
  private hasStepped = false;

  constructor(
    private readonly tenant: TenantContext,
    readonly coordinator: Coordinator,
    readonly catalog: CatalogSnapshot,
    private readonly limits: Limits,
    private readonly deadline: Deadline,
  ) {
    this.streams = tenant.streams;
  }

  async newId(): Promise<number> {
    const id = Number(await this.tenant.counters.take(OBJECT_IDS, 1, 0n, this.deadline));
    this.ids.push(id);
    return id;
  }

  async lockTable(table: TableUse, streams: readonly StreamId[]): Promise<void> {
    const { deadline, limits } = this;
    const distinct = [...new Set(streams)];
    this.locked.set(table.id, distinct);
    const order = { deadline, tables: [table], exclusiveTables: true, lockTimeoutMs: limits.lockTimeoutMs };
    await Promise.all(distinct.map((stream) => this.coordinator.write({ ...order, stream })));
  }

  step<T>(body: (data: DataAccess) => Promise<T>): Promise<T> {
    const timeoutMs = this.deadline.remainingMs();
    this.hasStepped = true;
    const transaction = new SqlTransaction(this.tenant, {
      isolation: 'READ-COMMITTED',
      readOnly: false,
      autocommit: true,
      scope: 'STATEMENT',
      timeoutMs,
      idleTimeoutMs: timeoutMs,
      sessionId: 0,
    });
    return transaction.run({ ...this.limits, timeoutMs, consistency: 'STRONG', routePolicy: 'NEAREST' }, body);
  }

  async publish(edit: (catalog: CatalogSnapshot) => CatalogEdit): Promise<void> {
    const { coordinator, deadline, tenant } = this;
    await coordinator.write({ stream: SYSTEM_STREAM, deadline, locks: [keyToBytes(catalogHeadKey(tenant.id))] });
    const [catalog, idLimit] = await Promise.all([tenant.catalogCache.fetch(deadline), this.newId()]);
    const { entries, tables } = edit(catalog);
    const unwritten = catalog.version ? [] : Array.from(catalog.entries, ([name, { value }]) => [name, value] as const);

    const changes = new Map<StreamId, RowChange[]>();
    changes.set(
      SYSTEM_STREAM,
      catalogChanges(tenant.id, new Map<string, string | undefined>([...unwritten, ...entries])),
    );
    for (const { id, streams, spaces } of tables) {
      for (const stream of new Set([...streams, ...(this.locked.get(id) ?? [])])) {
        const fence = Fence.encode({ spaces: streams.includes(stream) ? [...spaces] : [], idLimit }).finish();
        if (!changes.has(stream)) changes.set(stream, []);
        changes.get(stream)?.push(change(fenceKey(id), fence));
      }
    }
    await Promise.all(Array.from(changes, ([stream, rows]) => coordinator.write({ stream, deadline, changes: rows })));
    await coordinator.commit(deadline);
  }

  /** Ends it, unless it has committed, and has what its steps wrote collected. */
  abandon(): void {
    const { proxy } = this.tenant;
    this.coordinator.abort();
    if (this.coordinator.state !== 'aborted' || !this.hasStepped) return;
    const prefixes = this.ids.flatMap((id) => [
      uint32Key(id),
      ...Array.from(this.locked.keys(), (table) => spacePrefix(table, id)),
    ]);
    const deadline = new Deadline(proxy.runtime.clock, DISCARD_TIMEOUT_MS);
    for (const stream of this.streams) {
      writeRows(proxy, stream, discards(prefixes), deadline).catch((error: unknown) => {
        proxy.runtime.log.warn({ err: error, stream }, 'the rows of a failed schema change stay on disk');
      });
    }
  }
}

export async function changeSchema<T>(
  tenant: TenantContext,
  limits: Limits,
  body: (change: SchemaChange) => Promise<T>,
): Promise<T> {
  const { proxy, catalogCache } = tenant;
  const { clock } = proxy.runtime;
  const deadline = new Deadline(clock, limits.timeoutMs, limits.cancellation);
  const beganUs = clock.wallUs();
  for (let attempts = 0; ; attempts++) {
    const catalog = await catalogCache.fetch(deadline);
    const startedUs = attempts < YIELDING_ATTEMPTS ? Number.MAX_SAFE_INTEGER : beganUs;
    const coordinator = new Coordinator(proxy, { startedUs, session: 0 });
    const attempt = new ChangeAttempt(tenant, coordinator, catalog, limits, deadline);
    try {
      const result = await body(attempt);
      if (coordinator.state === 'committed') await tellProxies(tenant);
      return result;
    } catch (error) {
      const again =
        isRefused(error, Reason.STALE_SCHEMA) || isRefused(error, Reason.CONTEXT_LOST) || isSql(error, ER.DEADLOCK);
      if (!again) throw error;
      invariant(coordinator.state !== 'committed', 'a schema change ends with its commit');
    } finally {
      attempt.abandon();
    }
    await deadline.backOff(RETRY_PAUSE_MS, 'the writers of a table');
  }
}

async function tellProxies({ proxy, id, catalogCache }: TenantContext): Promise<void> {
  const client = proxy.rpc.client(CatalogServiceDefinition);
  await Promise.all([
    catalogCache.tryFetch(),
    broadcast(
      proxy,
      ({ role, name }) => role === 'proxy' && name !== proxy.self.name,
      ({ address }, options) => client.call(address, 'refreshCatalog', { tenant: id }, options),
    ),
  ]);
}
