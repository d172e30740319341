import { rmSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataDirectory } from '../cluster/data-directory';
import { planCluster } from '../cluster/plan';
import { Supervisor } from '../cluster/supervisor';
import { tellStory } from '../demo/story';

export async function demo(): Promise<void> {
  const directory = await DataDirectory.claim(await mkdtemp(join(tmpdir(), 'tidemark-demo-')));
  const supervisor = new Supervisor(
    directory,
    await planCluster(directory, {}),
    { logLevel: 'error' },
    () => undefined,
  );
  console.log('Starting a cluster in a temporary directory...');
  const starting = supervisor.start();
  // After the supervisor's own handler, which ends the processes that write there.
  process.once('exit', () => rmSync(directory.path, { recursive: true, force: true, maxRetries: 5 }));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(130));
  process.stdout.on('error', () => process.exit(1));

  await tellStory(await starting);
  process.exit(0);
}
