import { BUCKETS, CELLS, EVERYTHING } from '../workload/schema';
import type { SimTenant } from '../workload/tenant';
import { probe } from './probe';

const RECOVERY_MS = 20_000;

/** Once the faults are over: every proxy writes and reads everything, nothing is left undecided, no replica is lost. */
export async function liveness(tenant: SimTenant): Promise<void> {
  const { cluster } = tenant;
  await probe(tenant, RECOVERY_MS, async (connect) => {
    const { connection } = await connect(0, { timeoutMs: 2000 });
    const everywhere = ['', ...cluster.seeds.map((server) => ` SERVER = '${server}'`)];
    await connection.query(`ALTER SYSTEM SET ${everywhere.map((where) => `replay_delay = '0s'${where}`).join(', ')}`);
    return undefined;
  });

  await probe(tenant, RECOVERY_MS, async (connect) => {
    for (let proxy = 0; proxy < cluster.topology.proxies; proxy++) {
      const client = await connect(proxy, { routePolicy: 'FOLLOWER_ONLY' });
      await client.write(CELLS);
      await client.write(BUCKETS);
      await client.read(EVERYTHING, { consistency: 'WEAK', maxStalenessMs: 0 });
    }
    return undefined;
  });

  await probe(tenant, RECOVERY_MS, async (connect) => {
    const { connection } = await connect(0, { timeoutMs: 2000 });
    const open = await connection.query('SELECT * FROM tidemark.transactions');
    if (open.rows.length > 0) return `transactions are left: ${JSON.stringify(open.rows)}`;
    const { rows } = await connection.query('SELECT stream, role, readable FROM tidemark.replicas');
    for (const stream of new Set(rows.map(([id]) => id))) {
      const replicas = rows.filter(([id]) => id === stream).map(([, role, readable]) => `${role}:${readable}`);
      if (!/^FOLLOWER:1,FOLLOWER:1,LEADER:1(,LEARNER:1)?$/.test(replicas.sort().join()))
        return `log stream ${stream} has ${replicas.join()}`;
    }
    return rows.length > 0 ? undefined : 'no replica is listed';
  });
}
