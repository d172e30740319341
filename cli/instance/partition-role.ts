import { defined } from '../../lib/base/assert';
import { openDisk } from '../../lib/runtime/node/disk';
import { startPartitionServer } from '../../services/partition';
import type { StartRole } from './instance';

/** Holds the data directory for as long as the server runs. */
export const startPartitionRole: StartRole = async (context, { storage }) => {
  const { dataDir, readOnly } = defined(storage, "a partition server's storage");
  const disk = await openDisk(dataDir);
  try {
    const server = await startPartitionServer(context, disk, { readOnly });
    return {
      notReady: () => server.notReady(),
      drain: () => server.drain(),
      stop: () => server.stop().finally(() => disk.release()),
      pages: server.pages,
    };
  } catch (error) {
    await disk.release();
    throw error;
  }
};
