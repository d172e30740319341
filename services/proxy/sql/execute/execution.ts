import { ER, SqlError } from '../../../../lib/base/sql-error';
import type { EvaluationContext, Row } from '../../../../lib/sql/values';
import type { DataAccess } from '../../ports/data-access';
import type { SessionContext, TypedValue } from '../engine-contract';
import type { Slot } from '../plan/node';

/** The state of one attempt at one statement. */
export class Execution {
  /** Set by LAST_INSERT_ID(x). */
  insertId: bigint | undefined;
  /** The rows before the limit, for SQL_CALC_FOUND_ROWS. */
  foundRows: number | undefined;
  /** They reach the session only if the attempt succeeds, so that a rerun starts from the same values. */
  variables: Map<string, TypedValue> | undefined;
  /** Some fragment has been called. */
  hasCalled = false;
  heldBytes = 0;
  private shared: Map<object, unknown> | undefined;

  constructor(
    readonly data: DataAccess,
    readonly session: SessionContext,
  ) {}

  /** The one value for `key` in this attempt. Each key must always be used with the same type. */
  once<T>(key: object, create: () => T): T {
    this.shared ??= new Map();
    if (!this.shared.has(key)) this.shared.set(key, create());
    return this.shared.get(key) as T;
  }
}

/** Memory that one operator holds, counted against its statement's limit. */
export class Hold {
  bytes = 0;

  constructor(
    private readonly execution: Execution,
    private readonly purpose: string,
  ) {}

  add(bytes: number): void {
    const { execution } = this;
    this.bytes += bytes;
    execution.heldBytes += bytes;
    const limit = execution.session.memoryLimitBytes;
    if (execution.heldBytes <= limit) return;
    const advice = 'add an index or a LIMIT, select fewer columns, or raise query_memory_limit';
    throw new SqlError(
      ER.OUT_OF_SORT_MEMORY,
      `Out of memory: ${this.purpose} needs more than ${limit} bytes; ${advice}`,
    );
  }

  set(bytes: number): void {
    this.add(bytes - this.bytes);
  }

  release(): void {
    this.execution.heldBytes -= this.bytes;
    this.bytes = 0;
  }
}

/** What one run of an operator is given. A subquery has a frame for each outer row. */
export interface Frame {
  readonly execution: Execution;
  readonly context: EvaluationContext;
  /** The left rows that a batched scan looks up. */
  readonly probes?: readonly Row[];
  /** The previous round of each recursive query under way. */
  readonly rounds?: ReadonlyMap<Slot, readonly Row[]>;
}
