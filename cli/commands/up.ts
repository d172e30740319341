import { resolve } from 'node:path';
import { joinAddress, splitAddress } from '../../lib/runtime/node/sockets';
import { DataDirectory, type Manifest } from '../cluster/data-directory';
import { type ClusterShape, planCluster } from '../cluster/plan';
import { Supervisor } from '../cluster/supervisor';
import { checkRedisUrl } from '../flags';
import { clientTls, linkSecurity, refuseUnprotected } from '../instance/security';
import type { UpFlags } from './up-flags';

export async function up(flags: UpFlags): Promise<void> {
  refuseUnprotected([joinAddress(flags.host, flags.port)], flags, true);
  checkRedisUrl(flags.redis);
  linkSecurity(flags);
  const shape = { ...flags, tls: clientTls(flags) };
  // A closed terminal or pipe is no reason to leave the cluster half stopped.
  for (const output of [process.stdout, process.stderr]) output.on('error', () => undefined);
  await (flags.singleProcess ? runInProcess : runProcesses)(shape, flags);
  process.exit(0);
}

/** A terminal and npm may each pass on the same Ctrl-C, so a repeated signal means nothing more. */
function stopRequested(): Promise<undefined> {
  return new Promise((requested) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => requested(undefined));
  });
}

async function runProcesses(shape: ClusterShape, flags: UpFlags): Promise<void> {
  const directory = await DataDirectory.claim(flags.dataDir);
  let supervisor: Supervisor | undefined;
  try {
    supervisor = new Supervisor(directory, await planCluster(directory, shape), flags, console.error);
    const stopping = stopRequested();
    const manifest = await Promise.race([supervisor.start(), stopping]);
    if (manifest) console.log(greeting(manifest, flags));
    await stopping;
  } finally {
    await supervisor?.stop();
    await directory.release();
  }
}

async function runInProcess(shape: ClusterShape, flags: UpFlags): Promise<void> {
  const { InProcessCluster } = await import('../cluster/in-process.js');
  const { dataDir, logLevel } = flags;
  const cluster = await InProcessCluster.start({ ...shape, dataDir, logLevel, onCrash: () => process.exit(1) });
  const stopping = stopRequested();
  console.log(greeting(cluster.manifest, flags));
  await stopping;
  await cluster.stop({ drain: true });
}

function greeting({ mysql, grpc, processes }: Manifest, { dataDir, rootPassword }: UpFlags): string {
  const login = `-u root${rootPassword ? ' -p' : ''} --comments test`;
  const connect = mysql.map(splitAddress).map(({ host, port }) => `mariadb -h ${host} -P ${port} ${login}`);
  const rows = [
    ...connect.map((command) => ['MySQL', command]),
    ['gRPC', grpc.join(', ')],
    ['Metrics', `http://${processes[0]?.http}/metrics (cluster.json lists every process)`],
    ['Data', resolve(dataDir)],
  ];
  const table = rows.map(([label = '', text]) => `  ${label.padEnd(9)}${text}`).join('\n');
  return `Tidemark is ready after ${process.uptime().toFixed(1)} s.\n\n${table}\n\nCtrl-C stops it.`;
}
