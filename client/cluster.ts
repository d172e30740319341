import { setTimeout as sleep } from 'node:timers/promises';
import { InProcessCluster } from '../cli/cluster/in-process';
import { defined } from '../lib/base/assert';
import { splitAddress } from '../lib/runtime/node/sockets';
import { createClient } from './client';
import { Proxies } from './proxies';
import { refuseUnknown, statementRequest } from './requests';
import type { Client, ClientOptions, Cluster, ClusterOptions } from './types';

const POLL_MS = 10;
/** A follower that needs longer is cut off or being rebuilt, and reads pass it over. */
const CATCH_UP_LIMIT_MS = 2000;
const ELECTION_LIMIT_MS = 30_000;

export async function startLocalCluster(options: ClusterOptions): Promise<Cluster> {
  const { servers, proxies, rootPassword, dataDir, logLevel, ...rest } = options;
  refuseUnknown(rest);
  for (const [name, count = 1] of Object.entries({ servers, proxies })) {
    if (!Number.isInteger(count) || count < 1) throw new RangeError(`${name} must be a whole number from 1 up`);
  }
  const crashes: Error[] = [];
  const onCrash = (name: string, cause: Error): void => void crashes.push(new Error(`${name} crashed`, { cause }));
  const running = await InProcessCluster.start({ servers, proxies, rootPassword, dataDir, logLevel, onCrash });
  return new LocalCluster(running, rootPassword, crashes);
}

class LocalCluster implements Cluster {
  readonly mysql: Cluster['mysql'];
  readonly grpc: readonly string[];
  readonly servers: readonly string[];
  private readonly clients: Client[] = [];
  private readonly stopped = new Set<string>();
  private readonly admin: Client;

  constructor(
    private readonly running: InProcessCluster,
    private readonly rootPassword: string | undefined,
    private readonly crashes: readonly Error[],
  ) {
    this.mysql = running.mysql.map((address) => splitAddress(address));
    this.grpc = running.grpc;
    this.servers = running.manifest.processes.filter(({ role }) => role === 'partition').map(({ name }) => name);
    this.admin = this.client({ database: undefined });
  }

  client(options: Omit<ClientOptions, 'proxies'> = {}): Client {
    const password = (options.user ?? 'root') === 'root' ? this.rootPassword : undefined;
    const client = createClient({ database: 'test', password, ...options, proxies: this.grpc });
    this.clients.push(client);
    return client;
  }

  async delayFollowers(delayMs: number, { server }: { readonly server?: string } = {}): Promise<void> {
    if (!Number.isInteger(delayMs) || delayMs < 0)
      throw new RangeError('The delay must be whole milliseconds, from 0 up');
    if (server !== undefined && !this.servers.includes(server)) {
      throw new RangeError(`No partition server is named ${server}. Try ${this.servers.join(', ')}.`);
    }
    const scope = server === undefined ? '' : ` SERVER = '${server}'`;
    const setDelay = (valueMs: number) => this.admin.query(`ALTER SYSTEM SET replay_delay = '${valueMs}ms'${scope}`);
    await setDelay(0);
    await this.raiseWeakReads();
    await this.catchUp(server === undefined ? this.servers : [server]);
    if (delayMs > 0) await setDelay(delayMs);
  }

  async leaderOf(table: string, { database = 'test' }: { readonly database?: string } = {}): Promise<string> {
    const sql = 'SELECT leader FROM tidemark.partitions WHERE table_schema = ? AND table_name = ? LIMIT 1';
    for (const endMs = performance.now() + ELECTION_LIMIT_MS; performance.now() < endMs; await sleep(POLL_MS)) {
      const [row] = (await this.admin.query<{ leader: string | null }>(sql, [database, table])).rows;
      if (!row) throw new RangeError(`There is no table ${database}.${table}`);
      if (row.leader !== null && !this.stopped.has(row.leader)) return row.leader;
    }
    throw new Error(`${database}.${table} has no leader; a majority of its servers must be running`);
  }

  async stopServer(name: string): Promise<void> {
    await this.running.stopMember(name);
    this.stopped.add(name);
  }

  async startServer(name: string): Promise<void> {
    this.stopped.delete(name);
    await this.running.startMember(name);
  }

  async stop(): Promise<void> {
    for (const client of this.clients) client.close();
    await this.running.stop();
    if (this.crashes[0]) throw this.crashes[0];
  }

  /** Weak reads are monotonic, so after one that allows no staleness none is older. */
  private async raiseWeakReads(): Promise<void> {
    const proxies = new Proxies({ proxies: this.grpc, password: this.rootPassword });
    try {
      const session = await proxies.open();
      await session.perform(
        statementRequest("SET transaction_isolation = 'REPEATABLE-READ', read_consistency_scope = 'STATEMENT'"),
      );
      // It takes a snapshot of the whole tenant, and needs no table.
      const fresh = { consistency: 'weak', maxStalenessMs: 0 } as const;
      await session.perform(statementRequest('START TRANSACTION WITH CONSISTENT SNAPSHOT', [], fresh));
    } finally {
      proxies.close();
    }
  }

  private async catchUp(servers: readonly string[]): Promise<void> {
    const [now] = (await this.admin.query<{ version: number }>('SELECT CURRENT_SCN() AS version')).rows;
    const sql = "SELECT server FROM tidemark.replicas WHERE tenant = 'default' AND safe_version < ?";
    for (const endMs = performance.now() + CATCH_UP_LIMIT_MS; performance.now() < endMs; await sleep(POLL_MS)) {
      const { rows } = await this.admin.query<{ server: string }>(sql, [defined(now, 'a version').version]);
      if (!rows.some(({ server }) => servers.includes(server) && !this.stopped.has(server))) return;
    }
  }
}
