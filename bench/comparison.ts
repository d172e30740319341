import { measureStaleness } from './staleness';
import { Sysbench, THREADS, type Result, type Workload } from './sysbench';
import type { System } from './systems/system';
import { Tidemark } from './systems/tidemark';
import { figure, printTable } from './table';

const ROWS = 100_000;
const MODERATE_RATE = 500;
const WORKLOADS: readonly Workload[] = [
  { script: 'oltp_point_select', level: 'weak' },
  { script: 'oltp_point_select', level: 'strong' },
  { script: 'oltp_read_only', level: 'weak' },
  { script: 'oltp_update_non_index', level: 'strong' },
  { script: 'oltp_write_only', level: 'strong' },
  { script: 'oltp_read_write', level: 'strong' },
];
const ONE_CLIENT = [0, 1, 3].flatMap((index) => WORKLOADS[index] ?? []);

export type SharedPart = 'throughput' | 'latency' | 'staleness';

const labelOf = ({ script, level }: Workload): string =>
  /select|read_only/.test(script) ? `${script}, ${level}` : script;

/** The measurements that every system goes through, one system at a time. */
export class Comparison {
  private readonly throughput = new Map<string, Result[]>();
  private readonly latency: string[][] = [];
  private readonly staleness: string[][] = [];

  constructor(
    private readonly wants: (part: SharedPart) => boolean,
    private readonly seconds: number,
  ) {}

  async add(system: System): Promise<void> {
    const { seconds } = this;
    const sysbench = new Sysbench(system, ROWS);
    await sysbench.prepare();
    if (this.wants('throughput')) {
      const results: Result[] = [];
      for (const workload of WORKLOADS) {
        const result = await sysbench.measure({ ...workload, seconds });
        console.error(`${system.name}, ${labelOf(workload)}: ${figure(result.perSecond)}/s`);
        results.push(result);
      }
      this.throughput.set(system.name, results);
    }
    if (this.wants('latency')) {
      const row = [system.name];
      for (const workload of ONE_CLIENT)
        row.push(figure((await sysbench.run({ ...workload, seconds, threads: 1, percentile: 50 })).latencyMs, 2));
      this.latency.push(row);
    }
    if (!this.wants('staleness')) return;
    await this.addStaleness(system.name, sysbench);
    if (!(system instanceof Tidemark)) return;
    await system.execute('ALTER SYSTEM SET enable_monotonic_weak_read = false');
    await this.addStaleness('Tidemark, non-monotonic', sysbench);
  }

  print(): void {
    if (this.throughput.size > 0) this.printThroughput();
    if (this.latency.length > 0)
      printTable("One client's median latency, ms", [['System', ...ONE_CLIENT.map(labelOf)], ...this.latency]);
    if (this.staleness.length === 0) return;
    printTable('Staleness that clients of the replicas see', [
      ['System', 'Updates', 'p50, ms', 'p99, ms', 'Reads', 'Back in time'],
      ...this.staleness,
    ]);
  }

  private async addStaleness(name: string, sysbench: Sysbench): Promise<void> {
    for (const rate of [MODERATE_RATE, undefined]) {
      const { p50Ms, p99Ms, reads, backInTime } = await measureStaleness(sysbench, this.seconds, rate);
      this.staleness.push([
        name,
        rate ? `${rate}/s` : 'saturated',
        ...[p50Ms, p99Ms, reads, backInTime].map((value) => figure(value)),
      ]);
    }
  }

  private printThroughput(): void {
    const names = [...this.throughput.keys()];
    const rows = WORKLOADS.map((workload, index) => {
      const results = names.flatMap((name) => this.throughput.get(name)?.[index] ?? []);
      const rates = results.map(({ perSecond }) => perSecond);
      const own = rates[names.indexOf('Tidemark')];
      const fastestPeer = Math.max(0, ...rates.filter((_, at) => names[at] !== 'Tidemark'));
      const cells = results.map(({ perSecond, latencyMs }) => `${figure(perSecond)} (${figure(latencyMs, 1)})`);
      return [labelOf(workload), ...cells, own && fastestPeer ? figure(own / fastestPeer, 2) : ''];
    });
    printTable(`Transactions a second (p95 in ms), ${THREADS} threads, ${figure(ROWS)} rows`, [
      ['Workload', ...names, 'Ratio to the faster peer'],
      ...rows,
    ]);
  }
}
