import { HOUR_US } from '../faults/machine-faults';
import { describeTransaction, type Transaction } from '../history';
import { CELLS } from '../workload/schema';
import type { SimTenant } from '../workload/tenant';
import type { Evidence } from './evidence';
import { probe, PROMPT_MS } from './probe';

/** Versions follow true time, not the wall clocks: a transaction that begins after a commit gets a higher one. */
export function* versionsIgnoreClocks({ acknowledged }: Evidence): Iterable<string> {
  const isOutOfOrder = (earlier: Transaction, later: Transaction): boolean =>
    earlier.endedAtMs < later.beganAtMs && (earlier.version ?? 0) >= (later.version ?? Infinity);
  for (const later of acknowledged) {
    const earlier = acknowledged.find((other) => isOutOfOrder(other, later));
    if (earlier) yield `${describeTransaction(later)} began after ${describeTransaction(earlier)}`;
  }
}

/** With every wall clock stepped by an hour and the directory empty, writes go on and weak reads keep up with them. */
export async function clocksStallNothing(tenant: SimTenant): Promise<void> {
  const { cluster } = tenant;
  cluster.isDirectoryEmpty = true;
  // Once, not for each attempt: a second step could undo the harm of the first.
  for (const { clocks } of cluster.machines) clocks.wallOffsetUs += cluster.random.pick([-HOUR_US, HOUR_US]);
  await probe(tenant, 3000, async (connect) => {
    const [writer, reader] = [await connect(0), await connect(1)];
    await writer.write(CELLS);
    await reader.read(CELLS, { consistency: 'WEAK' });
    await cluster.sleep(PROMPT_MS);
    const { snapshot } = await reader.read(CELLS, { consistency: 'WEAK' });
    return snapshot < tenant.token ? 'weak reads stand still after a clock step' : undefined;
  });
  cluster.isDirectoryEmpty = false;
}
