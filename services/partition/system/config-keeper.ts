import { DEFAULT_TENANT, SYSTEM_STREAM, SYSTEM_TENANT } from '../../../lib/base/ids';
import { Serial } from '../../../lib/base/serial';
import { serverOf } from '../../../lib/cluster/member-id';
import { DEFAULT_STREAMS_PER_TENANT, Placement, tenantStreamIds } from '../../../lib/cluster/placement';
import { ClusterConfig } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { Records } from './records';

const KEY = 'config';
const DEFAULT_TENANT_NAME = 'default';

/** Follows from the founders alone, so that each of them can start its replica of the system stream unaided. */
export function foundingConfig(founders: readonly string[]): ClusterConfig {
  const servers = founders.map((memberId) => ({
    name: serverOf(memberId),
    memberId,
    zone: '',
    readOnly: false,
    deleted: false,
  }));
  const placement = new Placement([], { servers, isUp: () => true, isGone: () => false });
  placement.add(SYSTEM_TENANT, SYSTEM_STREAM);
  for (const id of tenantStreamIds(DEFAULT_TENANT, DEFAULT_STREAMS_PER_TENANT)) placement.add(DEFAULT_TENANT, id);
  const tenants = [{ id: DEFAULT_TENANT, name: DEFAULT_TENANT_NAME }];
  return { revision: 1, tenants, streams: placement.streams, parameters: [], servers, droppedTenants: [] };
}

/** The cluster's configuration, for one term of the system stream. */
export class ConfigKeeper {
  current: ClusterConfig | undefined;
  private readonly serial = new Serial();

  constructor(
    private readonly records: Records,
    private readonly changed: (config: ClusterConfig) => void,
  ) {
    const stored = records.get(KEY);
    this.current = stored && ClusterConfig.decode(stored);
  }

  /** Stores `config` if its revision is the next one. Undefined if this server could not tell. */
  update(config: ClusterConfig): Promise<boolean | undefined> {
    return this.serial.run(async () => {
      if (config.revision !== (this.current?.revision ?? 0) + 1) return false;
      if (!(await this.records.put(KEY, ClusterConfig.encode(config).finish()))) return undefined;
      this.changed((this.current = config));
      return true;
    });
  }
}
