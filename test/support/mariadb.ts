import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { createConnection, type Connection, type ConnectionOptions } from 'mysql2/promise';
import { describeWithTool, pathOf } from './tools';

const START_TIMEOUT_MS = 90_000;
const POLL_MS = 100;

/** A private MariaDB server on loopback, the oracle of the differential tests. `root` has no password. */
export interface MariaDb {
  readonly host: string;
  readonly port: number;
  /** As `root`, in the database `test`. */
  connect(options?: ConnectionOptions): Promise<Connection>;
  /** Ends the server and removes its files. */
  stop(): Promise<void>;
}

const SERVER = { program: 'mariadbd', debianPackage: 'mariadb-server' };

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export async function startMariaDb(): Promise<MariaDb> {
  const folder = await mkdtemp(join(tmpdir(), 'tidemark-mariadb-'));
  const log = join(folder, 'error.log');
  const common = [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=8M',
    '--innodb-buffer-pool-size=32M',
    '--innodb-flush-log-at-trx-commit=0',
  ];
  const install = [...common, '--auth-root-authentication-method=normal', '--skip-test-db'];
  await promisify(execFile)(pathOf({ ...SERVER, program: 'mariadb-install-db' }), install);

  const [host, port] = ['127.0.0.1', await freePort()];
  const options = [
    `--bind-address=${host}`,
    `--port=${port}`,
    `--socket=${join(folder, 'socket')}`,
    `--log-error=${log}`,
    '--character-set-server=utf8mb4',
    '--collation-server=utf8mb4_general_ci',
    '--default-time-zone=+00:00',
  ];
  const server = spawn(pathOf(SERVER), [...common, ...options], { stdio: 'ignore' });
  const exited = once(server, 'exit');
  const kill = (): boolean => server.kill('SIGKILL');
  process.once('exit', kill);

  const connect = (overrides: ConnectionOptions = {}): Promise<Connection> =>
    createConnection({ host, port, user: 'root', database: 'test', charset: 'utf8mb4_general_ci', ...overrides });
  const stop = async (): Promise<void> => {
    process.off('exit', kill);
    kill();
    await exited;
    await rm(folder, { recursive: true, force: true });
  };

  for (let waitedMs = 0; waitedMs < START_TIMEOUT_MS && server.exitCode === null; waitedMs += POLL_MS) {
    const connection = await connect({ database: 'mysql' }).catch(() => undefined);
    if (connection) {
      await connection.query('CREATE DATABASE test');
      await connection.end();
      return { host, port, connect, stop };
    }
    await sleep(POLL_MS);
  }
  const reason = await readFile(log, 'utf8').catch(() => 'it wrote no log');
  await stop();
  throw new Error(`MariaDB did not start:\n${reason}`);
}

export const describeWithMariaDb = (name: string, define: () => void): void => describeWithTool(SERVER, name, define);
