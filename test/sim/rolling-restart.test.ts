import { runDrill } from './drill';
import { CELLS } from './workload/schema';

const STATEMENTS = [
  (client) => client.write([0]),
  (client) => client.write([3, 4, 5]),
  (client) => client.write([1, 2]),
  (client) => client.read(CELLS),
  (client) => client.read(CELLS, { consistency: 'WEAK' }),
];

test('in a rolling restart no autocommit statement fails, or takes 300 simulated milliseconds', () =>
  runDrill({}, async (drill) => {
    const { cluster } = drill;
    let restarting = true;
    let longestMs = 0;
    const clients = STATEMENTS.map(async (statement, at) => {
      const client = await drill.client(at % 2);
      while (restarting) {
        const tookMs = await drill.timed(() => statement(client));
        longestMs = Math.max(longestMs, tookMs);
        await cluster.sleep(30 + at);
      }
    });
    const machines = (['partition', 'gts', 'aggregator'] as const).flatMap((role) => cluster.machinesOf(role));
    for (const downMs of [500, 870]) {
      for (const machine of machines) {
        await machine.shutDown();
        await cluster.sleep(downMs);
        await cluster.startAll();
      }
    }
    restarting = false;
    await Promise.all(clients);
    expect(longestMs).toBeLessThan(300);
  }));
