import type { Version } from '../../../lib/base/ids';
import { ER, errorKind, SqlError } from '../../../lib/base/sql-error';
import type { Tenant } from '../ports/tenant';
import type { Isolation, Limits, ReadReport, StatementBody, StatementOptions, Transaction } from '../ports/transaction';
import type { Values } from './variables/definitions';
import { timeoutMs } from './variables/settings';

const TRANSACTION_IN_PROGRESS = errorKind(1568, '25001');
const MAX_SAVEPOINTS = 10_000;

export interface Characteristics {
  readonly isolation?: Isolation;
  readonly readOnly?: boolean;
}

interface OpenTransaction extends Required<Characteristics> {
  readonly transaction: Transaction;
  readonly savepoints: { readonly name: string; readonly mark: number }[];
}

const USUAL: Characteristics = {};

/** When a session's transactions begin and end, by MySQL's rules. */
export class Transactions {
  /** Of the last statement that read a user table. Each such statement leaves a new object. */
  lastRead: ReadReport | undefined;
  lastCommit: Version | undefined;
  private open: OpenTransaction | undefined;
  /** What SET TRANSACTION asked of the next one. */
  private next = USUAL;
  /** The snapshot that statements outside a transaction read, while the session holds READ locks on tables. */
  private pinned: Transaction | undefined;

  constructor(
    private readonly tenant: Tenant,
    private readonly sessionId: number,
    private readonly values: () => Readonly<Values>,
  ) {}

  /** Stays true for a transaction that timed out while idle, until a statement has been told so. */
  get isOpen(): boolean {
    return this.open !== undefined;
  }

  get isReadOnly(): boolean {
    return this.open?.readOnly ?? false;
  }

  /** Those of the open transaction, for AND CHAIN. */
  get characteristics(): Characteristics {
    return this.open ?? USUAL;
  }

  setNext(characteristics: Characteristics): void {
    if (this.open) {
      throw new SqlError(
        TRANSACTION_IN_PROGRESS,
        "Transaction characteristics can't be changed while a transaction is in progress",
      );
    }
    this.next = { ...this.next, ...characteristics };
  }

  /** Any open transaction must have been ended. */
  begin({ isolation, readOnly }: Characteristics): Transaction {
    this.open = this.prepare({ isolation: isolation ?? this.next.isolation, readOnly: readOnly ?? this.next.readOnly });
    this.next = USUAL;
    return this.open.transaction;
  }

  /** Runs a statement in the open transaction, or in one of its own, or in a new one if autocommit is off. */
  async run<T>(options: StatementOptions, writes: boolean, body: StatementBody<T>): Promise<T> {
    const implicit = this.open || this.pinned || this.values().autocommit ? undefined : this.prepare(this.next);
    if (implicit) this.open = implicit;
    const transaction = this.open?.transaction ?? this.pinned ?? this.create(this.next, true);
    try {
      return await transaction.run(options, body);
    } catch (error) {
      if (!transaction.active) this.open = undefined;
      throw error;
    } finally {
      const { lastRead, commitVersion } = transaction;
      if (lastRead) this.lastRead = lastRead;
      if (commitVersion) this.lastCommit = commitVersion;
      // As in MySQL, a statement that touches no table begins no transaction.
      if (writes || lastRead) this.next = USUAL;
      else if (implicit) this.rollback();
    }
  }

  async commit(limits: Limits): Promise<void> {
    const transaction = this.open?.transaction;
    if (!transaction) return;
    this.open = undefined;
    await transaction.commit(limits);
    this.lastCommit = transaction.commitVersion ?? this.lastCommit;
  }

  rollback(): void {
    this.open?.transaction.rollback();
    this.open = undefined;
  }

  /** In autocommit mode it ends with its own statement, as MySQL's does. */
  savepoint(name: string): void {
    if (!this.open && !this.values().autocommit) this.begin(USUAL);
    if (!this.open) return;
    const { savepoints, transaction } = this.open;
    const older = savepoints.findIndex((savepoint) => savepoint.name === name.toLowerCase());
    if (older >= 0) savepoints.splice(older, 1);
    if (savepoints.length === MAX_SAVEPOINTS) {
      throw new SqlError(ER.UNKNOWN, `A transaction holds at most ${MAX_SAVEPOINTS} savepoints; release some`);
    }
    savepoints.push({ name: name.toLowerCase(), mark: transaction.savepoint() });
  }

  async rollbackTo(name: string, limits: Limits): Promise<void> {
    const { open, position, mark } = this.find(name);
    open.savepoints.length = position + 1;
    try {
      await open.transaction.rollbackTo(mark, limits);
    } catch (error) {
      if (!open.transaction.active) this.open = undefined;
      throw error;
    }
  }

  release(name: string): void {
    const { open, position } = this.find(name);
    open.savepoints.length = position;
  }

  async pinSnapshot(options: StatementOptions): Promise<void> {
    this.pinned = this.create({ isolation: 'REPEATABLE-READ', readOnly: true }, false);
    await this.pinned.takeSnapshot(options);
  }

  unpinSnapshot(): void {
    this.pinned?.rollback();
    this.pinned = undefined;
  }

  private find(name: string): { open: OpenTransaction; position: number; mark: number } {
    const { open } = this;
    const position = open?.savepoints.findLastIndex((savepoint) => savepoint.name === name.toLowerCase()) ?? -1;
    const savepoint = open?.savepoints[position];
    if (!open || !savepoint) throw new SqlError(ER.DOES_NOT_EXIST, `SAVEPOINT ${name} does not exist`);
    return { open, position, mark: savepoint.mark };
  }

  private prepare(wanted: Characteristics): OpenTransaction {
    const values = this.values();
    const { isolation = values.transaction_isolation, readOnly = values.transaction_read_only === 1 } = wanted;
    return { transaction: this.create(wanted, false), isolation, readOnly, savepoints: [] };
  }

  private create(wanted: Characteristics, autocommit: boolean): Transaction {
    const values = this.values();
    return this.tenant.begin({
      isolation: wanted.isolation ?? values.transaction_isolation,
      readOnly: wanted.readOnly ?? values.transaction_read_only === 1,
      autocommit,
      scope: values.read_consistency_scope,
      timeoutMs: timeoutMs(values.ob_trx_timeout),
      idleTimeoutMs: timeoutMs(values.ob_trx_idle_timeout),
      sessionId: this.sessionId,
    });
  }
}
