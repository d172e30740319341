import { existsSync } from 'node:fs';
import { useCluster } from '../support/cluster';
import { eventually } from '../support/wait';
import { createStock, totalUnits } from './stock';

const cluster = useCluster();

test('a server can be stopped and started again, and then makes a majority with what it kept', async () => {
  const session = await cluster.session();
  await createStock(session);
  await cluster.running.stopMember('partition-0');
  await eventually(() => session.run('UPDATE stock SET units = 50'));
  await cluster.running.startMember('partition-0');
  await cluster.running.stopMember('partition-1', { drain: true });
  await session.run('UPDATE stock SET units = units + 1');
  expect(await totalUnits(session)).toBe(306);
});

test('an unknown member is refused with the names that there are', async () => {
  await expect(cluster.running.stopMember('server-1')).rejects.toThrow(/No member is named server-1.*partition-1/);
});

test('stopping closes the ports and removes the temporary data', async () => {
  expect(existsSync(cluster.running.dataDir)).toBe(true);
  await cluster.running.stop();
  await expect(cluster.session()).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  expect(existsSync(cluster.running.dataDir)).toBe(false);
});
