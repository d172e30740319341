import { defined } from '../../lib/base/assert';
import type { Role } from '../../lib/directory/directory';
import type { StartRole } from './instance';

/** Each loads its service when it is called, so that a process holds the code of its own role only. */
export const START_ROLE: Readonly<Record<Role, StartRole>> = {
  async proxy(context, { clients }) {
    const { startProxy } = await import('../../services/proxy/index.js');
    return startProxy(context, defined(clients, "a proxy's ports"));
  },

  async partition(context, { storage }) {
    const { dataDir, readOnly } = defined(storage, "a partition server's storage");
    const { openDisk } = await import('../../lib/runtime/node/disk.js');
    const { startPartitionServer } = await import('../../services/partition/index.js');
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
  },

  async gts(context) {
    const { startTimestampService } = await import('../../services/gts/index.js');
    return startTimestampService(context);
  },

  async aggregator(context) {
    const { startAggregator } = await import('../../services/aggregator/index.js');
    return startAggregator(context);
  },
};
