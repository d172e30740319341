import { ER, SqlError } from '../../../lib/base/sql-error';
import {
  Consistency,
  ReplicaRole,
  RoutePolicy,
  type Column,
  type Row,
  type Statement,
  type Summary,
} from '../../../lib/gen/tidemark/v1/sql';
import { valueBytes, type Row as ValueRow } from '../../../lib/sql/values';
import type { Session } from '../session/session';
import type { Overrides } from '../session/variables/settings';
import type { OutputColumn, ResultSink } from '../sql/engine-contract';
import { describeColumn, parameterOf, valueEncoder, type ValueEncoder } from './values';

/** Well below the 4 MB that clients accept unless told otherwise. */
const BATCH_BYTES = 256 * 1024;

export interface Batch {
  /** In a result's first batch only. */
  readonly columns: Column[];
  readonly rows: Row[];
}

/** Takes every batch but the last. Returns a promise to make the statement wait. */
export type BatchReceiver = (batch: Batch) => void | Promise<void>;

class Batcher implements ResultSink {
  batch: Batch = { columns: [], rows: [] };
  private bytes = 0;
  private encoders: readonly ValueEncoder[] = [];

  constructor(
    private readonly session: Session,
    private readonly receive: BatchReceiver,
  ) {}

  columns(columns: readonly OutputColumn[]): void {
    this.batch = { columns: columns.map(describeColumn), rows: [] };
    this.encoders = columns.map(({ type }) => valueEncoder(type));
  }

  async rows(rows: readonly ValueRow[]): Promise<void> {
    const { rendering } = this.session.settings;
    for (const row of rows) {
      if (this.bytes >= BATCH_BYTES) {
        await this.receive(this.batch);
        this.batch = { columns: [], rows: [] };
        this.bytes = 0;
      }
      const values = this.encoders.map((encode, index) => {
        const value = row[index] ?? null;
        this.bytes += valueBytes(value);
        return { kind: value === null ? undefined : encode(value, rendering) };
      });
      this.batch.rows.push({ values });
    }
  }
}

const CONSISTENCIES = new Map([
  [Consistency.UNSPECIFIED, undefined],
  [Consistency.STRONG, 'STRONG'],
  [Consistency.WEAK, 'WEAK'],
] as const);

const ROUTE_POLICIES = new Map([
  [RoutePolicy.UNSPECIFIED, undefined],
  [RoutePolicy.FOLLOWER_FIRST, 'FOLLOWER_FIRST'],
  [RoutePolicy.FOLLOWER_ONLY, 'FOLLOWER_ONLY'],
  [RoutePolicy.NEAREST, 'NEAREST'],
] as const);

/** A number from a newer client is refused, since passing over it could change what a read means. */
export function meaningOf<Key, Meaning>(
  meanings: ReadonlyMap<Key, Meaning>,
  key: Key,
  field: string,
): Meaning | undefined {
  if (meanings.has(key)) return meanings.get(key);
  throw new SqlError(ER.WRONG_ARGUMENTS, `This proxy does not know the value ${String(key)} of ${field}`);
}

function overridesOf({ read, timeoutUs }: Statement): Overrides {
  return {
    timeoutUs: timeoutUs || undefined,
    consistency: read && meaningOf(CONSISTENCIES, read.consistency, 'consistency'),
    routePolicy: read && meaningOf(ROUTE_POLICIES, read.routePolicy, 'route_policy'),
    maxStalenessUs: read?.maxStalenessUs,
    minSnapshot: read?.minSnapshot,
  };
}

/** Returns the last batch of rows, and how the statement ended. */
export async function runStatement(
  session: Session,
  statement: Statement,
  receive: BatchReceiver,
): Promise<Batch & { readonly summary: Summary }> {
  const { sql, database, parameters } = statement;
  const { transactions } = session;
  const before = { read: transactions.lastRead, commit: transactions.lastCommit };
  if (database !== '') await session.use(database);

  const sink = new Batcher(session, receive);
  const request = { ...overridesOf(statement), sink };
  const values = parameters.map((value) => parameterOf(value, session.settings.dialect.collation));
  const outcome = await (values.length === 0
    ? session.query(sql, request)
    : session.execute(session.prepare(sql), values, request));
  const { result } = outcome;
  if (result && !outcome.streamed) sink.columns(result.columns);
  if (result) await sink.rows(result.rows);

  const read = transactions.lastRead === before.read ? undefined : transactions.lastRead;
  const summary: Summary = {
    affectedRows: result ? 0 : outcome.affectedRows,
    matchedRows: result ? 0 : outcome.foundRows,
    lastInsertId: BigInt.asUintN(64, outcome.insertId).toString(),
    read: read && {
      ...read,
      consistency: Consistency[read.consistency],
      role: ReplicaRole[read.role],
      servers: [...read.servers],
      stalenessUs: Math.ceil(read.stalenessUs),
    },
    commitVersion: transactions.lastCommit === before.commit ? 0 : (transactions.lastCommit ?? 0),
    warnings: session.warningCount === 0 ? [] : [...session.diagnostics.kept],
    warningCount: session.warningCount,
  };
  return { ...sink.batch, summary };
}
