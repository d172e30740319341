import { defined } from '../../lib/base/assert';
import { SqlError } from '../../lib/base/sql-error';
import type { Role } from '../../lib/directory/directory';
import { checkHistory } from './checkers';
import { liveness } from './checkers/liveness';
import { ConnectionLost } from './cluster/connection';
import type { Machine } from './cluster/machine';
import { callsAny } from './cluster/methods';
import { SimCluster, type Topology } from './cluster/sim-cluster';
import type { Item, Read } from './history';
import type { Restore } from './patch';
import { Client, type ClientSettings, type ReadOptions } from './workload/client';
import { SimTenant, type TenantPlan } from './workload/tenant';
import type { Disturbance } from './world/network';

/** A simulated cluster that a test drives step by step. */
export class Drill {
  constructor(
    readonly cluster: SimCluster,
    readonly tenant: SimTenant,
  ) {}

  client(proxy = 0, settings?: ClientSettings): Promise<Client> {
    return Client.connect(this.tenant, this.cluster.machine(`proxy-${proxy}`), `client-${proxy}`, settings);
  }

  /** Runs statements on a connection of their own, and returns the rows of the last. */
  async sql(...statements: string[]): Promise<string[][]> {
    const { connection } = await this.client();
    let rows: string[][] = [];
    for (const statement of statements) ({ rows } = await connection.query(statement));
    connection.close();
    return rows;
  }

  async leaderOf(cell: Item): Promise<Machine> {
    const rows = await this.sql(`SELECT tags FROM cells WHERE id = ${cell}`, 'SELECT @@last_read_servers');
    return this.cluster.machine(rows.join());
  }

  async followersOf(cell: Item): Promise<[Machine, Machine]> {
    const leader = await this.leaderOf(cell);
    const [first, second] = this.cluster.machinesOf('partition').filter((server) => server !== leader);
    return [defined(first, 'a follower'), defined(second, 'a second follower')];
  }

  async activeAndStandby(role: Role): Promise<[Machine, Machine]> {
    const rows = await this.sql(`SELECT name FROM tidemark.members WHERE role = '${role}' ORDER BY state`);
    const [active, standby] = rows.flat().map((name) => this.cluster.machine(name));
    return [defined(active, `an active ${role}`), defined(standby, `a standby ${role}`)];
  }

  /** Drops what `affects` picks. */
  drop(affects: Disturbance['affects']): Restore {
    return this.disturb({ affects, lossChance: 1 });
  }

  dropCalls(...methods: string[]): Restore {
    return this.drop((_from, _to, frames) => callsAny(frames, ...methods));
  }

  cut(machine: Machine, from: readonly Machine[] = this.cluster.machines): Restore {
    const names = from.map(({ name }) => name);
    return this.drop((a, b) => (a === machine.name && names.includes(b)) || (b === machine.name && names.includes(a)));
  }

  disturb(disturbance: Disturbance): Restore {
    const { disturbances } = this.cluster.network;
    disturbances.add(disturbance);
    return () => void disturbances.delete(disturbance);
  }

  /** Weak reads through one proxy, one after another, which make it ask for the version to be held. */
  async readBusily(proxy: number, forMs: number, options: ReadOptions = {}): Promise<Read[]> {
    const client = await this.client(proxy);
    const reads: Read[] = [];
    for (const endMs = this.cluster.nowMs + forMs; this.cluster.nowMs < endMs;) {
      reads.push(await client.read([0], { consistency: 'WEAK', ...options }));
    }
    return reads;
  }

  /** Simulated milliseconds. */
  async timed(work: () => Promise<unknown>): Promise<number> {
    const startMs = this.cluster.nowMs;
    await work();
    return this.cluster.nowMs - startMs;
  }
}

/** 'ok', 'connection lost', or the error's number. */
export function answerTo(statement: Promise<unknown>): Promise<string | number> {
  return statement.then(
    () => 'ok',
    (error: unknown) => {
      if (error instanceof SqlError) return error.code;
      if (error instanceof ConnectionLost) return 'connection lost';
      throw error;
    },
  );
}

export interface Staging {
  readonly topology?: Partial<Topology>;
  readonly tenant?: Partial<TenantPlan>;
  readonly trace?: (line: string) => void;
}

/** Runs `script` on a new cluster. Then heals everything, and throws unless it recovers and all checkers pass. */
export async function runDrill(staging: Staging, script: (drill: Drill) => Promise<void>): Promise<void> {
  const cluster = new SimCluster(1, { servers: 3, proxies: 2, standbys: true, ...staging.topology }, staging.trace);
  const tenant = new SimTenant(cluster, { monotonicity: 'cluster', boundMs: 5000, ...staging.tenant });
  const phases = async (): Promise<void> => {
    await cluster.startAll();
    await tenant.create();
    await script(new Drill(cluster, tenant));
    cluster.network.disturbances.clear();
    await cluster.startAll();
    await liveness(tenant);
    const violations = await checkHistory(tenant);
    if (violations.length > 0) throw new Error(violations.map(({ rule, message }) => `${rule}: ${message}`).join('\n'));
  };
  await cluster.scheduler.run(phases());
}
