import { ER, SqlError } from '../../../lib/base/sql-error';
import type { Deadline } from '../../../lib/cluster/deadline';
import type { ClusterConfig } from '../../../lib/gen/tidemark/internal/v1/stored';
import { MemberServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/system';
import { broadcast } from './broadcast';
import { SYSTEM_LEADER } from './counters';
import type { ProxyContext } from './proxy-context';

export const wrongArgument = (message: string): SqlError => new SqlError(ER.WRONG_ARGUMENTS, message);

/** The configuration, with every change acknowledged before the call. */
export async function fetchConfig({ cluster }: ProxyContext, deadline: Deadline): Promise<ClusterConfig> {
  return deadline.insist(
    async () => ((await cluster.announce()) ? cluster.settings?.config : undefined),
    SYSTEM_LEADER,
  );
}

/**
 * Stores an edited configuration and tells every process. `edit` changes a copy in place. It runs again if another
 * change came first, or if the answer was lost, so it must be able to meet its own result.
 */
export async function changeConfig(
  proxy: ProxyContext,
  deadline: Deadline,
  edit: (config: ClusterConfig) => void,
): Promise<void> {
  const { cluster, rpc } = proxy;
  for (;;) {
    const config = structuredClone(await fetchConfig(proxy, deadline));
    edit(config);
    config.revision++;
    const response = await deadline.insist(() => cluster.askSystem('updateConfig', { config }), SYSTEM_LEADER);
    if (!response.stored) continue;
    cluster.adopt(config);
    const client = rpc.client(MemberServiceDefinition);
    return broadcast(
      proxy,
      () => true,
      ({ address }, options) => client.call(address, 'pushConfig', { config }, options),
    );
  }
}
