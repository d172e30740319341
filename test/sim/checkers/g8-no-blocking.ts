import { BUCKETS, CELLS, EVERYTHING } from '../workload/schema';
import type { SimTenant } from '../workload/tenant';
import { probe, PROMPT_MS } from './probe';

/** An open reader holds no writer. An open writer holds no reader, and does not hold weak reads back. */
export function nothingBlocks(tenant: SimTenant): Promise<void> {
  return probe(tenant, 3000, async (connect) => {
    const [reader, writer, bystander] = [await connect(0), await connect(1), await connect(2)];
    await reader.begin('SERIALIZABLE');
    await reader.read(EVERYTHING);
    await writer.begin();
    await writer.write(CELLS);

    await bystander.write(BUCKETS);
    await bystander.read(EVERYTHING);
    await tenant.cluster.sleep(PROMPT_MS);
    const { snapshot } = await bystander.read(EVERYTHING, { consistency: 'WEAK' });
    if (snapshot < tenant.token) return 'an open transaction holds weak reads back';

    await writer.commit();
    await reader.commit();
    return undefined;
  });
}
