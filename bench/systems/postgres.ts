import { readdirSync } from 'node:fs';
import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client as PgClient } from 'pg';
import { invariant } from '../../lib/base/assert';
import { freePorts } from '../../lib/runtime/node/free-ports';
import { Command } from '../../test/support/command';
import { eventually } from '../../test/support/wait';
import { run, type Client, type System } from './system';

const VERSIONS = '/usr/lib/postgresql';
const SETTINGS = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  max_connections: '200',
  shared_buffers: '512MB',
  synchronous_standby_names: 'FIRST 1 (*)',
};

/** PostgreSQL refuses to run as root. */
function command(name: string, ...args: string[]): [string, ...string[]] {
  const program = join(VERSIONS, readdirSync(VERSIONS).sort().at(-1) ?? '', 'bin', name);
  const asOwner = ['--reuid=postgres', '--regid=postgres', '--clear-groups', program, ...args];
  return process.getuid?.() === 0 ? ['setpriv', ...asOwner] : [program, ...args];
}

async function connect(port: number): Promise<Client> {
  const client = new PgClient({ host: '127.0.0.1', port, user: 'postgres' }).on('error', () => undefined);
  await client.connect();
  return {
    query: async (text) =>
      (await client.query<(string | number)[]>({ text, rowMode: 'array' })).rows[0]?.[0]?.toString(),
    close: () => void client.end(),
  };
}

/** A primary and two streaming standbys, one of them synchronous. */
export async function startPostgres(): Promise<System> {
  const folder = await mkdtemp(join(tmpdir(), 'tidemark-bench-postgres-'));
  await chmod(folder, 0o777);
  const first = await freePorts(3);
  const servers: Command[] = [];
  const stop = async (): Promise<void> => {
    for (const server of servers) server.signal('SIGQUIT');
    await Promise.all(servers.map(({ exited }) => exited));
    await rm(folder, { recursive: true, force: true });
  };

  async function startNode(node: number): Promise<void> {
    const data = `--pgdata=${join(folder, String(node))}`;
    if (node === 0) await run(...command('initdb', data, '--username=postgres', '--auth=trust', '--locale=C'));
    else await run(...command('pg_basebackup', data, '-R', '-cfast', '-h127.0.0.1', `-p${first}`, '-Upostgres'));
    const settings = Object.entries({ ...SETTINGS, port: first + node }).map(([name, value]) => `--${name}=${value}`);
    servers.push(new Command(command('postgres', '-D', join(folder, String(node)), ...settings)));
    (await eventually(() => connect(first + node))).close();
  }

  try {
    for (const node of [0, 1, 2]) await startNode(node);
    const primary = await connect(first);
    const streaming = "SELECT count(*) FROM pg_stat_replication WHERE state = 'streaming'";
    await eventually(async () => invariant((await primary.query(streaming)) === '2', 'the standbys do not stream'));
    primary.close();
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    name: 'PostgreSQL',
    // sysbench's driver takes one port.
    sysbenchOptions: (level) =>
      Promise.resolve([
        '--db-driver=pgsql',
        '--pgsql-host=127.0.0.1',
        `--pgsql-port=${first + Number(level === 'weak')}`,
        '--pgsql-user=postgres',
        '--pgsql-db=postgres',
      ]),
    connect: (level, index = 0) => connect(level === 'weak' ? first + 1 + (index % 2) : first),
    stop,
  };
}
