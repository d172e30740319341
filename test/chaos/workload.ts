import { setTimeout as sleep } from 'node:timers/promises';
import { defined, invariant, messageOf } from '../../lib/base/assert';
import { errnoOf, type Session } from '../support/session';
import { eventually } from '../support/wait';
import { check, type Violation } from './checker';
import type { History, Promises, Read, Write } from './history';

const WIDE = 3;
const ROLL_BACK_EVERY = 7;
const PAUSE_MS = 10;
const PAUSE_AFTER_ERROR_MS = 50;
const UNKNOWN_OUTCOME = 4012;

export interface WorkloadOptions extends Partial<Promises> {
  /** Connects the nth client. A client that fails asks again with the next number, so it can change proxies. */
  readonly connect: (client: number) => Promise<Session>;
  /** Leaves out transactions of several statements. */
  readonly autocommitOnly?: boolean;
}

type Step = (session: Session) => Promise<void>;

let tableCount = 0;

/** Writers and readers that run until they are stopped, and record what they are told. */
export class Workload {
  readonly history: History = { writes: [], reads: [] };
  /** Every failed statement or connection. */
  readonly errors: string[] = [];
  private readonly table = `counters_${process.pid}_${++tableCount}`;
  private readonly clients: Promise<void>[] = [];
  private counters = 0;
  private running = true;

  private constructor(private readonly options: WorkloadOptions) {}

  /** Resolves once every kind of client has had an answer. `boundMs` and `monotonic` must be the cluster's settings. */
  static async start(options: WorkloadOptions): Promise<Workload> {
    const workload = new Workload(options);
    const admin = await options.connect(0);
    await admin.run(
      `CREATE TABLE ${workload.table} (id INT PRIMARY KEY, n INT NOT NULL) PARTITION BY HASH(id) PARTITIONS 5`,
    );
    admin.close();
    const steps = [
      workload.writer(1, false),
      workload.writer(1, false),
      workload.writer(WIDE, false),
      workload.writer(WIDE, !options.autocommitOnly),
      ...(['WEAK', 'WEAK', 'STRONG'] as const).map((level) => workload.reader(level)),
    ];
    steps.forEach((step, client) => workload.clients.push(workload.repeat(step, client)));
    await workload.progress();
    return workload;
  }

  /** Resolves once each kind of write and read has begun and succeeded since the call. */
  progress(): Promise<void> {
    const nowMs = performance.now();
    return eventually(() => {
      const stuck = [...this.successes()].filter(([, times]) => !times.some(({ beganMs }) => beganMs > nowMs));
      invariant(stuck.length === 0, `no ${stuck.map(([kind]) => kind).join()} succeeds: ${this.errors.at(-1)}`);
    });
  }

  /** For each kind of operation, the longest wait for a success within the span. */
  longestGapsMs(fromMs: number, toMs = performance.now()): Map<string, number> {
    const gaps = new Map<string, number>();
    for (const [kind, operations] of this.successes()) {
      const ends = operations.map(({ endedMs }) => endedMs).filter((atMs) => atMs > fromMs && atMs < toMs);
      const points = [...ends.sort((a, b) => a - b), toMs];
      gaps.set(
        kind,
        Math.round(points.reduce((most, atMs, at) => Math.max(most, atMs - (points[at - 1] ?? fromMs)), 0)),
      );
    }
    return gaps;
  }

  async stop(): Promise<void> {
    this.running = false;
    await Promise.all(this.clients);
  }

  /** Stops, reads what the cluster kept, and checks the whole history. */
  async finish(): Promise<Violation[]> {
    await this.stop();
    await eventually(async () => {
      const session = await this.options.connect(0);
      await this.reader('STRONG')(session).finally(() => session.close());
    });
    const { boundMs = 5000, monotonic = true } = this.options;
    return check(this.history, { boundMs, monotonic });
  }

  private successes(): Map<string, readonly (Read | Write)[]> {
    const { writes, reads } = this.history;
    const commits = writes.filter(({ outcome }) => outcome === 'committed');
    return new Map<string, readonly (Read | Write)[]>([
      ['one-row write', commits.filter(({ rows }) => rows === 1)],
      ['cross-partition write', commits.filter(({ rows }) => rows > 1)],
      ['strong read', reads.filter(({ level }) => level === 'STRONG')],
      ['weak read', reads.filter(({ level }) => level === 'WEAK')],
    ]);
  }

  private async repeat(step: Step, client: number): Promise<void> {
    let session: Session | undefined;
    while (this.running) {
      try {
        await step((session ??= await this.options.connect(client)));
        await sleep(PAUSE_MS);
      } catch (error) {
        this.errors.push(`${errnoOf(error) ?? 'connection'}: ${messageOf(error)}`);
        session?.close();
        session = undefined;
        client++;
        await sleep(PAUSE_AFTER_ERROR_MS);
      }
    }
    session?.close();
  }

  private writer(rows: number, explicit: boolean): Step {
    let counter = this.counters++;
    let exists = false;
    let attempts = 0;
    return async (session) => {
      const ids = Array.from({ length: rows }, (_, row) => counter * WIDE + row);
      const change = (some: number[]): string =>
        exists
          ? `UPDATE ${this.table} SET n = n + 1 WHERE id IN (${some.join()})`
          : `INSERT INTO ${this.table} VALUES ${some.map((id) => `(${id}, 1)`).join()}`;
      const beganMs = performance.now();
      const record = (outcome: Write['outcome'], endedMs = performance.now(), version?: number): unknown =>
        this.history.writes.push({ counter, rows, beganMs, endedMs, outcome, version });

      let committing = false;
      try {
        if (explicit) await session.run('BEGIN', ...ids.map((id) => change([id])));
        if (explicit && ++attempts % ROLL_BACK_EVERY === 0) {
          await session.run('ROLLBACK');
          return void record('rolled-back');
        }
        committing = true;
        await session.run(explicit ? 'COMMIT' : change(ids));
      } catch (error) {
        const isUnknown = committing && (errnoOf(error) ?? UNKNOWN_OUTCOME) === UNKNOWN_OUTCOME;
        record(isUnknown ? 'unknown' : 'rolled-back');
        if (isUnknown) [counter, exists] = [this.counters++, false];
        throw error;
      }
      const endedMs = performance.now();
      exists = true;
      record('committed', endedMs, await askNumber(session, '@@last_commit_version'));
    };
  }

  private reader(level: Read['level']): Step {
    return async (session) => {
      const beganMs = performance.now();
      const rows = await session.rows(`SELECT /*+ READ_CONSISTENCY(${level}) */ id, n FROM ${this.table}`);
      const endedMs = performance.now();
      const counters = new Map<number, number[]>();
      for (const [id, n] of rows) {
        const counter = Math.floor(Number(defined(id, 'the id')) / WIDE);
        counters.set(counter, [...(counters.get(counter) ?? []), Number(n)]);
      }
      const snapshot = await askNumber(session, '@@last_read_snapshot');
      this.history.reads.push({ level, beganMs, endedMs, counters, snapshot });
    };
  }
}

/** Undefined if the connection is lost or is being closed, which the client's next statement reports. */
const askNumber = (session: Session, variable: string): Promise<number | undefined> =>
  session.value(`SELECT ${variable}`).then(Number, () => undefined);
