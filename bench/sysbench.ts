import { setTimeout as sleep } from 'node:timers/promises';
import { defined, invariant } from '../lib/base/assert';
import { pathOf } from '../test/support/tools';
import { eventually } from '../test/support/wait';
import { run, type Level, type System } from './systems/system';

export const THREADS = 64;
/** For caches, and for the JIT of every process that the workload reaches. */
const WARM_UP_SECONDS = 20;
const CATCH_UP_TIMEOUT_MS = 120_000;

export interface Workload {
  readonly script: string;
  readonly level: Level;
}

export interface Load extends Workload {
  readonly seconds: number;
  readonly threads?: number;
  readonly percentile?: number;
  /** Transactions a second. Unlimited if left out. */
  readonly rate?: number;
}

export interface Result {
  readonly perSecond: number;
  /** At the load's percentile, by default the 95th. */
  readonly latencyMs: number;
}

/** sysbench's one table, in one system. */
export class Sysbench {
  constructor(
    readonly system: System,
    private readonly rows: number,
  ) {}

  /** Returns the seconds that loading took, once the replicas have the rows too. */
  async prepare(...options: string[]): Promise<number> {
    const beganMs = performance.now();
    await this.invoke('strong', 'oltp_read_write', ...options, 'prepare');
    const seconds = (performance.now() - beganMs) / 1000;
    for (const replica of [0, 1]) {
      const client = await this.system.connect('weak', replica);
      const hasAll = async (): Promise<boolean> =>
        Number(await client.query('SELECT COUNT(*) FROM sbtest1')) === this.rows;
      await eventually(async () => invariant(await hasAll(), 'a replica lacks rows'), CATCH_UP_TIMEOUT_MS);
      client.close();
    }
    return seconds;
  }

  async run({ script, level, seconds, threads = THREADS, percentile = 95, rate = 0 }: Load): Promise<Result> {
    const options = [`--time=${seconds}`, `--threads=${threads}`, `--percentile=${percentile}`, `--rate=${rate}`];
    const report = await this.invoke(level, script, ...options, 'run');
    const read = (pattern: RegExp): number => Number(defined(pattern.exec(report)?.[1], `a figure in\n${report}\n`));
    return { perSecond: read(/transactions:.*\(([\d.]+) per/), latencyMs: read(/percentile:\s+([\d.]+)/) };
  }

  /** A warm-up, then the run with the median throughput of three. */
  async measure(load: Load): Promise<Result> {
    await this.run({ ...load, seconds: WARM_UP_SECONDS });
    const results: Result[] = [];
    while (results.length < 3) results.push(await this.run(load));
    // Replicas that apply asynchronously finish before the next workload begins.
    await sleep(1000);
    return defined(results.sort((a, b) => a.perSecond - b.perSecond)[1], 'a median');
  }

  private async invoke(level: Level, script: string, ...args: string[]): Promise<string> {
    const table = ['--tables=1', `--table-size=${this.rows}`, '--rand-type=uniform'];
    const program = pathOf({ program: 'sysbench', debianPackage: 'sysbench' });
    return run(program, script, ...(await this.system.sysbenchOptions(level)), ...table, ...args);
  }
}
