import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { splitAddress } from '../../lib/runtime/node/sockets';
import { Session } from '../../test/support/session';

/** Strong reads and all writes go to the leader or primary. Weak reads go to the replicas. */
export type Level = 'strong' | 'weak';

export interface Client {
  /** The first cell, if there is one. */
  query(sql: string): Promise<string | undefined>;
  close(): void;
}

/** A replicated database of three nodes on loopback, with every commit fsynced. */
export interface System {
  readonly name: string;
  /** Readies the system for connections of this level, and returns the options that make sysbench open them. */
  sysbenchOptions(level: Level): Promise<string[]>;
  /** `index` picks among the replicas. */
  connect(level: Level, index?: number): Promise<Client>;
  stop(): Promise<void>;
}

export async function run(program: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(program, args, { cwd: '/' })).stdout;
}

export async function mysqlClient(address: string, ...setUp: string[]): Promise<Client> {
  const session = await Session.open(address);
  await session.run(...setUp);
  return {
    query: async (sql) => (await session.rows(sql))[0]?.[0] ?? undefined,
    close: () => session.close(),
  };
}

export function mysqlOptions(addresses: readonly string[]): string[] {
  const ports = addresses.map((address) => splitAddress(address).port);
  return [
    '--db-driver=mysql',
    '--mysql-host=127.0.0.1',
    `--mysql-port=${ports.join()}`,
    '--mysql-user=root',
    '--mysql-db=test',
  ];
}
