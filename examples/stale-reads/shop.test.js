const { afterAll, afterEach, beforeAll, expect, test } = require('@jest/globals');
const { startCluster } = require('tidemark');
const { Shop } = require('./shop');

let cluster;
let shop;

beforeAll(async () => {
  cluster = await startCluster();
  const db = cluster.client();
  // No read is staler than this bound, 5 s by default. A wide one keeps reads stale for as long as a test takes.
  await db.query("ALTER SYSTEM SET max_stale_time_for_weak_consistency = '2m'");
  shop = new Shop(db);
  await shop.install({ kettle: 5, lamp: 1, mug: 100 });
});
afterEach(() => cluster.delayFollowers(0));
afterAll(() => cluster.stop());

test('the confirmation page finds a new order only with its token', async () => {
  await cluster.delayFollowers(60_000);
  const token = await shop.placeOrder('order-1', 'kettle');

  // The bug that fast followers hide until production is busy.
  expect(await shop.findOrder('order-1')).toBeUndefined();
  expect(await shop.findOrder('order-1', token)).toEqual({ id: 'order-1', item: 'kettle' });
});

test('a stale page offers the last lamp, and it is still sold only once', async () => {
  await cluster.delayFollowers(60_000);
  await shop.placeOrder('order-2', 'lamp');

  expect(await shop.report('lamp')).toEqual({ units: 1, sold: 0 });
  await expect(shop.placeOrder('order-3', 'lamp')).rejects.toThrow('sold out');
});

test('no order is lost or doubled when the leading server stops', async () => {
  const leader = await cluster.leaderOf('orders');
  const orders = Array.from({ length: 20 }, (_, n) => shop.placeOrder(`rush-${n}`, 'mug'));
  await Promise.race(orders);
  await cluster.stopServer(leader);

  const { units, sold } = await shop.report('mug');
  expect(units + sold).toBe(100);

  await Promise.all(orders);
  await cluster.startServer(leader);
  await cluster.delayFollowers(0);
  expect(await shop.report('mug')).toEqual({ units: 80, sold: 20 });
});
