import { defined } from '../../../lib/base/assert';
import { latest, NO_VERSION, type LogIndex, type Version } from '../../../lib/base/ids';
import { prefixRange, type Key } from '../../../lib/base/key';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { Reason, Refused } from '../../../lib/cluster/refusal';
import { LogEntry } from '../../../lib/gen/tidemark/internal/v1/log';
import { Checkpoint, Outcome, type ReplicaRecord } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { Clock } from '../../../lib/runtime/clock';
import { entriesIn, type Store } from '../../../lib/runtime/disk';
import { MemStore } from '../mvcc/mem-store';
import { TransactionTable } from '../mvcc/transaction-table';
import { ReplayService } from '../replay/replay-service';
import { safeVersion, type ReplicaProgress } from '../replay/safe-version';
import { SlidingWindow } from '../replay/sliding-window';
import { StateMachine, type Effect } from '../replay/state-machine';
import { generationPrefix, SECTION } from '../storage/layout';
import { VersionStore } from '../storage/version-store';
import { Journal } from './journal';

/** What the log has made of one replica, from its last checkpoint on. A snapshot replaces it whole. */
export class ReplicaState {
  readonly prefix: Key;
  readonly versions: VersionStore;
  readonly memStore: MemStore;
  readonly table: TransactionTable;
  readonly machine: StateMachine;
  readonly window: SlidingWindow;
  readonly replayService: ReplayService<Effect>;
  readonly journal = new Journal();
  checkpoint: Checkpoint;
  /** Replaced by a snapshot, or closed. Nothing may be read from it or applied to it. */
  retired = false;
  /** Never falls. */
  safeVersion: Version;

  constructor(
    clock: Clock,
    private readonly store: Store,
    readonly record: ReplicaRecord,
    entryAt: (index: LogIndex) => LogEntry,
    inheritedSafeVersion = NO_VERSION,
  ) {
    this.prefix = generationPrefix(record);
    this.checkpoint = Checkpoint.decode(defined(store.get(this.prefix + SECTION.checkpoint), 'a checkpoint'));
    const { index, timestamp } = defined(this.checkpoint.position, "a checkpoint's position");
    this.versions = new VersionStore(store, this.prefix);
    this.memStore = new MemStore(clock);
    this.table = new TransactionTable(this.checkpoint.highestCommitVersion as Version);
    this.machine = new StateMachine(this.memStore, this.table);
    this.window = new SlidingWindow(entryAt, index, timestamp as Version);
    this.replayService = new ReplayService(index, (effect) => this.journal.add(effect));
    this.loadSections();
    this.safeVersion = latest(inheritedSafeVersion, safeVersion(this.progress()));
  }

  get appliedIndex(): LogIndex {
    return this.replayService.appliedIndex as LogIndex;
  }

  get hasWork(): boolean {
    return !this.window.isEmpty || !this.replayService.isIdle;
  }

  progress(): ReplicaProgress {
    return {
      applyTs: this.window.applyServiceTs(),
      replayTs: this.replayService.replayServiceTs(),
      transTs: this.table.transServiceTs(),
    };
  }

  /** Replays about `budget` rows, and moves the safe version. */
  replay(budget: number): void {
    for (let spent = 0; spent < budget && this.hasWork;) {
      this.window.drain((entry) => {
        if (!this.replayService.accepts(entry.command.length === 0)) return false;
        this.replayService.submit(this.machine.taskFor(entry));
        return true;
      });
      spent += this.replayService.run(budget - spent);
    }
    this.safeVersion = latest(this.safeVersion, safeVersion(this.progress()));
  }

  /** Must pass in the same turn as each read of this state's rows. */
  checkReadable(snapshot: Version): void {
    if (this.retired) throw new Refused(Reason.BUSY, 'the replica is being replaced');
    if (snapshot < this.checkpoint.collectedThrough) {
      const advice = 'Read a newer snapshot, or raise undo_retention';
      throw new SqlError(ER.SNAPSHOT_TOO_OLD, `The versions of snapshot ${snapshot} have been collected. ${advice}`);
    }
  }

  private loadSections(): void {
    for (const [name, value] of this.section(SECTION.records)) this.machine.records.set(name, value);
    for (const [id, value] of this.section(SECTION.outcomes)) this.table.outcomes.set(id, Outcome.decode(value));
    for (const [, value] of this.section(SECTION.pending)) {
      const { steps } = this.machine.taskFor(LogEntry.decode(value));
      while (!steps.next().done);
    }
  }

  private section(section: string): [string, Uint8Array][] {
    const prefix = this.prefix + section;
    return Array.from(entriesIn(this.store, prefixRange(prefix)), ([key, value]) => [key.slice(prefix.length), value]);
  }
}
