import { defined, unreachable } from '../../../lib/base/assert';
import type { TransactionId, Version } from '../../../lib/base/ids';
import { keyFromBytes, type Key } from '../../../lib/base/key';
import { LogEntry } from '../../../lib/gen/tidemark/internal/v1/log';
import { Command, Outcome, type Prepare, type Redo } from '../../../lib/gen/tidemark/internal/v1/stored';
import { decode } from '../../../lib/protobuf';
import { RangeSet } from '../../../lib/rows/range-set';
import { fromSpan } from '../../../lib/rows/reserved-keys';
import type { MemStore } from '../mvcc/mem-store';
import { Transaction } from '../mvcc/transaction';
import type { TransactionTable } from '../mvcc/transaction-table';
import { SECTION, uint64Key } from '../storage/layout';
import type { ReplayTask } from './replay-service';

/** Encoded only if a checkpoint still finds it there. Undefined deletes the key. */
export type StateWrite = readonly [key: Key, encode: (() => Uint8Array) | undefined];

/** What the next checkpoint owes the disk for one entry. */
export interface Effect {
  readonly committed?: Transaction;
  readonly state?: readonly StateWrite[];
}

type Steps = Generator<number, Effect>;

const pendingKey = (entry: LogEntry): Key => SECTION.pending + uint64Key(entry.index);

/** Gives log entries their meaning. It is the same on leaders and followers, and depends on nothing but the log. */
export class StateMachine {
  readonly records = new Map<string, Uint8Array>();
  /** The redo and prepare entries of undecided transactions. */
  private readonly pending = new Map<TransactionId, LogEntry[]>();

  constructor(
    private readonly memStore: MemStore,
    private readonly table: TransactionTable,
  ) {}

  taskFor(entry: LogEntry): ReplayTask<Effect> {
    const { index, timestamp } = entry;
    const command = entry.command.length > 0 ? decode(Command, entry.command) : undefined;
    return { index, timestamp, affinity: command?.transaction, steps: this.apply(entry, command) };
  }

  private *apply(entry: LogEntry, command: Command | undefined): Steps {
    if (!command) return this.dropOrphans(entry.term);
    const { transaction: id } = command;
    const body = defined(command.body, `the command of log entry ${entry.index}`);
    switch (body.$case) {
      case 'redo':
        return this.keep(id, entry);
      case 'commit': {
        const transaction = yield* this.load(id, body.value);
        this.table.commit(transaction, entry.timestamp as Version);
        return { committed: transaction, state: this.forget(id) };
      }
      case 'prepare':
        return yield* this.prepare(id, entry, body.value);
      case 'decision':
        return this.decide(id, body.value.commitVersion as Version);
      case 'record': {
        const value = Uint8Array.from(body.value.value);
        this.records.set(body.value.name, value);
        return { state: [[SECTION.records + body.value.name, () => value]] };
      }
      default:
        return unreachable(body);
    }
  }

  private *prepare(id: TransactionId, entry: LogEntry, { redo, participants, reads }: Prepare): Steps {
    const transaction = yield* this.load(id, redo);
    transaction.participants = participants;
    if (reads.length > 0) transaction.reads ??= new RangeSet(reads.map(fromSpan));
    this.table.prepareLogged(transaction, entry.timestamp as Version);
    return this.keep(id, entry);
  }

  /** The first decision counts. A participant that asked the others may log a second one. */
  private decide(id: TransactionId, commitVersion: Version): Effect {
    const transaction = this.table.get(id);
    const state = this.forget(id);
    if (!transaction?.logged) return { state };
    if (!commitVersion) {
      this.table.abort(transaction);
      this.memStore.discard(transaction);
      return { state };
    }
    const outcome = { commitVersion, participants: [...transaction.participants] };
    this.table.outcomes.set(id, outcome);
    this.table.commit(transaction, commitVersion);
    return {
      committed: transaction,
      state: [...state, [SECTION.outcomes + id, () => Outcome.encode(outcome).finish()]],
    };
  }

  /** The leader that proposed a transaction has it in its MemStore already. Elsewhere it is built from its entries. */
  private *load(id: TransactionId, last: Redo | undefined): Generator<number, Transaction> {
    const proposed = this.table.get(id);
    if (proposed) return proposed;
    const transaction = new Transaction(id);
    for (const entry of this.pending.get(id) ?? []) {
      const { body } = decode(Command, entry.command);
      if (body?.$case === 'redo') yield this.redo(transaction, body.value);
    }
    if (last) yield this.redo(transaction, last);
    return transaction;
  }

  private redo(transaction: Transaction, { changes, locks }: Redo): number {
    for (const { key, value } of changes) this.memStore.write(transaction, 0, keyFromBytes(key), value);
    for (const lock of locks) transaction.loggedLocks.push(lock);
    return changes.length + locks.length;
  }

  private keep(id: TransactionId, entry: LogEntry): Effect {
    const entries = this.pending.get(id);
    if (entries) entries.push(entry);
    else this.pending.set(id, [entry]);
    return { state: [[pendingKey(entry), () => LogEntry.encode(entry).finish()]] };
  }

  private forget(id: TransactionId): StateWrite[] {
    const entries = this.pending.get(id) ?? [];
    this.pending.delete(id);
    return entries.map((entry) => [pendingKey(entry), undefined]);
  }

  /** Redo from an earlier term that no prepare followed will never be followed by one. */
  private dropOrphans(term: number): Effect {
    const orphans = [...this.pending].filter(
      ([id, [first]]) => first && first.term < term && !this.table.get(id)?.logged,
    );
    return { state: orphans.flatMap(([id]) => this.forget(id)) };
  }
}
