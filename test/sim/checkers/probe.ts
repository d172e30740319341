import { messageOf } from '../../../lib/base/assert';
import { Client, type ClientSettings } from '../workload/client';
import { tolerate } from '../workload/random-client';
import type { SimTenant } from '../workload/tenant';

/** Longer than a healthy cluster ever makes a statement wait, and shorter than any fault is noticed in. */
export const PROMPT_MS = 250;

export type Connect = (proxy: number, settings?: ClientSettings) => Promise<Client>;

/**
 * Runs `attempt` until it passes with no complaint and no error. Leaders go on moving for a while after faults, which
 * may spoil one attempt; a broken rule spoils them all.
 */
export function probe(
  tenant: SimTenant,
  limitMs: number,
  attempt: (connect: Connect) => Promise<string | undefined>,
): Promise<void> {
  const proxies = tenant.cluster.machinesOf('proxy');
  return tenant.cluster.eventually(async () => {
    const clients: Client[] = [];
    try {
      return await attempt(async (index, settings) => {
        const proxy = tenant.cluster.machine(`proxy-${index % proxies.length}`);
        const client = await Client.connect(tenant, proxy, `probe-${index}`, { timeoutMs: PROMPT_MS, ...settings });
        clients.push(client);
        return client;
      });
    } catch (error) {
      tolerate(error);
      return messageOf(error);
    } finally {
      for (const { connection } of clients) connection.close();
    }
  }, limitMs);
}
