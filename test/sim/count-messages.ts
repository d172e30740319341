import { methodOf } from './cluster/methods';
import { SimCluster } from './cluster/sim-cluster';
import type { Connection } from './cluster/connection';
import { SimTenant } from './workload/tenant';
import type { Observer } from './world/network';

const SERVER_COUNTS = [3, 9, 27];
const SERVERS_PER_PROXY = 3;
const CLIENTS_PER_PROXY = 4;
const ROWS_PER_SERVER = 100;
const WINDOW_MS = { idle: 1000, warmUp: 100, load: 200 };

/** `key` gives a random primary key. */
const STATEMENTS: Record<string, (key: () => number) => string> = {
  'strong point read': (key) => `SELECT n FROM t WHERE id = ${key()}`,
  'weak point read': (key) => `SELECT /*+ READ_CONSISTENCY(WEAK) */ n FROM t WHERE id = ${key()}`,
  'one-row update': (key) => `UPDATE t SET n = n + 1 WHERE id = ${key()}`,
  'two-stream insert': (key) => `INSERT INTO pairs VALUES (${key()}, UUID()), (${key()}, UUID())`,
};

/** A message is one batch on one link, which is what costs a system call. Calls and replies share them. */
class Tally {
  messages = 0;
  readonly byProcess = new Map<string, number>();
  readonly byMethod = new Map<string, number>();

  constructor(private readonly windowMs: number) {}

  cells(statements: number): string[] {
    const top = (counts: Map<string, number>, length: number): string =>
      highest(counts)
        .slice(0, length)
        .map(([name, total]) => `${name} ${this.perSecond(total)}`)
        .join(', ');
    return [
      this.perSecond(statements),
      statements > 0 ? (this.messages / statements).toFixed(2) : `${this.perSecond(this.messages)}/s`,
      top(this.byProcess, 1),
      this.perSecond(this.byProcess.get('gts-0') ?? 0),
      top(this.byMethod, 3),
    ];
  }

  private perSecond(total: number): string {
    return Math.round((total * 1000) / this.windowMs).toLocaleString('en-US');
  }

  readonly observe: Observer = (from, to, frames) => {
    this.messages++;
    for (const name of [from, to]) count(this.byProcess, name);
    for (const frame of frames) {
      const method = methodOf(frame);
      if (method) count(this.byMethod, method);
    }
  };
}

const count = (counts: Map<string, number>, key: string): unknown => counts.set(key, (counts.get(key) ?? 0) + 1);
const highest = (counts: Map<string, number>): [string, number][] => [...counts].sort((a, b) => b[1] - a[1]);

async function tally(cluster: SimCluster, windowMs: number): Promise<Tally> {
  const result = new Tally(windowMs);
  cluster.network.observers.add(result.observe);
  await cluster.sleep(windowMs);
  cluster.network.observers.delete(result.observe);
  return result;
}

async function underLoad(cluster: SimCluster, clients: Connection[], sql: () => string): Promise<[Tally, number]> {
  let [isRunning, statements] = [true, 0];
  const load = clients.map(async (client) => {
    for (; isRunning; statements++) await client.query(sql());
  });
  await cluster.sleep(WINDOW_MS.warmUp);
  const before = statements;
  const result = await tally(cluster, WINDOW_MS.load);
  const during = statements - before;
  isRunning = false;
  await Promise.all(load);
  return [result, during];
}

async function measure(cluster: SimCluster): Promise<string[][]> {
  const { servers } = cluster.topology;
  const rows = servers * ROWS_PER_SERVER;
  const tenant = new SimTenant(cluster, { name: 'wide', logStreams: servers, monotonicity: 'cluster', boundMs: 5000 });
  await cluster.startAll();
  await tenant.create();
  const proxies = cluster
    .machinesOf('proxy')
    .flatMap((proxy) => Array.from({ length: CLIENTS_PER_PROXY }, () => proxy));
  const clients = await Promise.all(proxies.map((proxy) => tenant.connect(proxy, 'client')));
  const partitioned = `PARTITION BY HASH (id) PARTITIONS ${servers}`;
  for (const sql of [
    `CREATE TABLE t (id INT PRIMARY KEY, n INT) ${partitioned}`,
    `CREATE TABLE pairs (id INT, name CHAR(36), PRIMARY KEY (id, name)) ${partitioned}`,
    `INSERT INTO t VALUES ${Array.from({ length: rows }, (_, id) => `(${id}, 0)`).join()}`,
  ]) {
    await clients[0]?.query(sql);
  }
  await cluster.sleep(1500);

  const line = (name: string, result: Tally, statements: number): string[] => [
    name,
    String(servers),
    ...result.cells(statements),
  ];
  const lines = [line('idle', await tally(cluster, WINDOW_MS.idle), 0)];
  for (const [name, sql] of Object.entries(STATEMENTS)) {
    lines.push(
      line(name, ...(await underLoad(cluster, clients, () => sql(() => cluster.random.integer(0, rows - 1))))),
    );
  }
  return lines;
}

async function main(): Promise<void> {
  const lines: string[][] = [];
  for (const servers of SERVER_COUNTS) {
    const cluster = new SimCluster(1, { servers, proxies: servers / SERVERS_PER_PROXY, standbys: false });
    lines.push(...(await cluster.scheduler.run(measure(cluster))));
  }
  const order = ['idle', ...Object.keys(STATEMENTS)];
  const header = [
    'Load',
    'Servers',
    'Statements/s',
    'Messages each',
    'Most messages/s',
    'GTS messages/s',
    'Most calls/s',
  ];
  const table = [header, header.map(() => '---'), ...order.flatMap((name) => lines.filter(([load]) => load === name))];
  for (const cells of table) console.log(`| ${cells.join(' | ')} |`);
}

void main();
