import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { invariant } from '../../lib/base/assert';
import { freePorts } from '../../lib/runtime/node/free-ports';
import { Command } from '../../test/support/command';
import { Session } from '../../test/support/session';
import { pathOf } from '../../test/support/tools';
import { eventually } from '../../test/support/wait';
import { mysqlClient, mysqlOptions, run, type Level, type System } from './system';

const NODES = [0, 1, 2];
const PORTS_PER_NODE = 4;
/** Galera's state transfer fails as root. */
const USER = userInfo().uid === 0 ? 'mysql' : userInfo().username;
const PROVIDER = '/usr/lib/galera/libgalera_smm.so';
const START_TIMEOUT_MS = 40_000;

const program = (name: string): string => pathOf({ program: name, debianPackage: 'mariadb-server galera-4' });

/** Three MariaDB nodes. The first takes the writes. */
export async function startGalera(): Promise<System> {
  const folder = await mkdtemp(join(tmpdir(), 'tidemark-bench-galera-'));
  await chmod(folder, 0o777);
  const first = await freePorts(PORTS_PER_NODE * NODES.length);
  const address = (node: number, offset = 0): string => `127.0.0.1:${first + PORTS_PER_NODE * node + offset}`;
  const common = (node: number): string[] => [
    '--no-defaults',
    `--datadir=${join(folder, String(node))}`,
    `--user=${USER}`,
  ];
  const servers: Command[] = [];
  const stop = async (): Promise<void> => {
    await Promise.all(servers.map((server) => server.kill()));
    await rm(folder, { recursive: true, force: true });
  };

  async function startNode(node: number): Promise<void> {
    await run(program('mariadb-install-db'), ...common(node), '--auth-root-authentication-method=normal');
    const server = new Command([
      program('mariadbd'),
      ...common(node),
      ...(node === 0 ? ['--wsrep-new-cluster'] : []),
      '--bind-address=127.0.0.1',
      `--port=${first + PORTS_PER_NODE * node}`,
      `--socket=${join(folder, `${node}.sock`)}`,
      '--log-warnings=1',
      '--max-connections=500',
      '--max-prepared-stmt-count=100000',
      '--innodb-flush-log-at-trx-commit=1',
      '--innodb-buffer-pool-size=512M',
      '--innodb-autoinc-lock-mode=2',
      '--binlog-format=ROW',
      '--wsrep-on=ON',
      `--wsrep-provider=${PROVIDER}`,
      `--wsrep-provider-options=gmcast.listen_addr=tcp://${address(node, 1)};ist.recv_addr=${address(node, 2)}`,
      `--wsrep-cluster-address=gcomm://${address(0, 1)}`,
      `--wsrep-node-address=${address(node, 1)}`,
      `--wsrep-sst-receive-address=${address(node, 3)}`,
      '--wsrep-slave-threads=4',
    ]);
    servers.push(server);
    await eventually(async () => {
      const session = await Session.open(address(node)).catch(() => undefined);
      const state = await session?.rows("SHOW STATUS LIKE 'wsrep_local_state_comment'").finally(() => session.close());
      invariant(state?.[0]?.[1] === 'Synced', `Galera node ${node} did not start:\n${server.output.slice(-3000)}`);
    }, START_TIMEOUT_MS);
  }

  try {
    for (const node of NODES) await startNode(node);
  } catch (error) {
    await stop();
    throw error;
  }
  const nodesFor = (level: Level): string[] => (level === 'weak' ? [address(1), address(2)] : [address(0)]);
  return {
    name: 'Galera',
    sysbenchOptions: (level) => Promise.resolve(mysqlOptions(nodesFor(level))),
    connect: (level, index = 0) => mysqlClient(address(level === 'weak' ? 1 + (index % 2) : 0)),
    stop,
  };
}
