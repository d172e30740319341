import { RaftHost } from '../../lib/raft/host';
import type { Disk } from '../../lib/runtime/disk';
import { StartupError, type Service, type ServiceContext } from '../../lib/service/service';
import { Identity } from './server/identity';
import { PartitionServer } from './server/partition-server';

export interface PartitionOptions {
  /** Holds a replica of every tenant's streams for weak reads, and never votes. */
  readonly readOnly?: boolean;
}

export async function startPartitionServer(
  context: ServiceContext,
  disk: Disk,
  { readOnly = false }: PartitionOptions = {},
): Promise<Service> {
  const { runtime, self, seeds, metrics } = context;
  if (readOnly && seeds.includes(self.name)) {
    throw new StartupError(`${self.name} is a seed, and seeds vote. Give a read-only replica a name of its own`);
  }
  const identity = await Identity.open(disk, self.name, runtime.random);
  const host = await RaftHost.open({
    runtime,
    disk,
    metrics,
    self: identity.memberId,
    send: (to, messages) => server.replication.send(to, messages),
  });
  const store = await disk.openStore().catch(async (error: unknown) => {
    await host.close();
    throw error;
  });
  const server: PartitionServer = new PartitionServer(context, { path: disk.path, identity, store, host }, readOnly);
  try {
    server.start();
  } catch (error) {
    await server.stop();
    throw error;
  }
  return server;
}
