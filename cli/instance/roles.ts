import { defined } from '../../lib/base/assert';
import type { Role } from '../../lib/directory/directory';
import type * as DiskModule from '../../lib/runtime/node/disk';
import type * as AggregatorModule from '../../services/aggregator';
import type * as GtsModule from '../../services/gts';
import type * as PartitionModule from '../../services/partition';
import type * as ProxyModule from '../../services/proxy';
import type { StartRole } from './instance';

/* eslint-disable @typescript-eslint/no-require-imports -- startCluster() runs inside jest, where import() throws. */

/** Each loads its service when it is called, so that a process holds the code of its own role only. */
export const START_ROLE: Readonly<Record<Role, StartRole>> = {
  async proxy(context, { clients }) {
    const { startProxy } = require('../../services/proxy') as typeof ProxyModule;
    return startProxy(context, defined(clients, "a proxy's ports"));
  },

  async partition(context, { storage }) {
    const { dataDir, readOnly } = defined(storage, "a partition server's storage");
    const { openDisk } = require('../../lib/runtime/node/disk') as typeof DiskModule;
    const { startPartitionServer } = require('../../services/partition') as typeof PartitionModule;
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
    const { startTimestampService } = require('../../services/gts') as typeof GtsModule;
    return startTimestampService(context);
  },

  async aggregator(context) {
    const { startAggregator } = require('../../services/aggregator') as typeof AggregatorModule;
    return startAggregator(context);
  },
};
