import { Registry } from 'prom-client';
import { recordingLogger } from '../../test/support/echo-service';
import { REDIS, RedisServer } from '../../test/support/redis';
import { describeWithTool } from '../../test/support/tools';
import { eventually } from '../../test/support/wait';
import type { Clock } from '../runtime/clock';
import { nodeClock } from '../runtime/node/clock';
import type { Member } from './directory';
import { RedisDirectory } from './redis-directory';

const SEED: Member = { name: 'seed', role: 'partition', zone: 'a', address: '127.0.0.1:1' };
const real = nodeClock();
const hurried: Clock = { ...real, after: (delayMs, action) => real.after(delayMs / 10, action) };
const standing: Clock = { ...real, after: () => ({ cancel: () => undefined }) };

describeWithTool(REDIS, 'the Redis directory', () => {
  let redis: RedisServer;
  const opened: RedisDirectory[] = [];
  beforeEach(async () => void (redis = await RedisServer.start()));
  afterEach(async () => {
    await Promise.all(opened.splice(0).map((directory) => directory.close()));
    await redis.kill();
  });

  function join(name: string, { url = redis.url, seeds = [SEED], clock = hurried, address = '127.0.0.1:2' } = {}) {
    const self: Member = { name, role: 'proxy', zone: 'a', address };
    const [log, metrics] = [recordingLogger(), new Registry()];
    const directory = new RedisDirectory({ url, runtime: { clock, log }, metrics, self, seeds, known: seeds });
    opened.push(directory);
    const names = () => directory.members().map((member) => member.name);
    const sees = (...expected: string[]) => eventually(() => expect(names().sort()).toEqual(expected));
    const reports = (up: number) =>
      eventually(async () => expect(await metrics.metrics()).toContain(`tidemark_directory_up ${up}`));
    return { directory, log, names, sees, reports };
  }
  const memberKeys = () => redis.use((client) => client.keys('*:member:*'));

  test('a newcomer is published to a member that never polls', async () => {
    const a = join('a', { clock: standing });
    await a.sees('a', 'seed');
    await eventually(async () => expect(await redis.use((client) => client.pubsub('CHANNELS'))).toHaveLength(1));
    join('b');
    await a.sees('a', 'b', 'seed');
  });

  test('one that leaves is dropped, and one that moves is found at its new address', async () => {
    const [a, b] = [join('a'), join('b')];
    await a.sees('a', 'b', 'seed');
    await b.directory.close();
    await a.sees('a', 'seed');
    join('b', { address: 'localhost:3' });
    await eventually(() => expect(a.directory.members().at(-1)).toMatchObject({ name: 'b', address: 'localhost:3' }));
  });

  test('the list stands while Redis is dead, and Redis is refilled when it returns', async () => {
    const [a] = [join('a'), join('b')];
    await a.sees('a', 'b', 'seed');
    await a.reports(1);
    const before = a.directory.members();
    await redis.kill();
    await a.reports(0);
    expect(a.directory.members()).toBe(before);
    await redis.restart();
    await eventually(async () => expect(await memberKeys()).toHaveLength(2));
    await a.reports(1);
  });

  test('every key expires, so a dead cluster leaves nothing behind', async () => {
    await join('a').sees('a', 'seed');
    const lifetimes = await redis.use(async (client) =>
      Promise.all((await client.keys('*')).map((k) => client.pttl(k))),
    );
    expect(lifetimes.map((ms) => ms > 0)).toEqual([true, true]);
  });

  test('clusters with different seeds share a Redis without meeting', async () => {
    const other = join('x', { seeds: [{ ...SEED, address: '127.0.0.1:9' }] });
    await other.sees('seed', 'x');
    await join('a').sees('a', 'seed');
    expect(other.names()).not.toContain('a');
  });

  test('a bad record is ignored, and no record overrides a seed', async () => {
    const a = join('a');
    await a.sees('a', 'seed');
    const prefix = (await memberKeys())[0]?.replace(/:member:a$/, '');
    const record = (fields: object) => JSON.stringify({ format: 1, ...SEED, ...fields });
    const records = {
      torn: '{"format":',
      newer: record({ name: 'newer', format: 2 }),
      nowhere: record({ name: 'nowhere', address: 'no address' }),
      seed: record({ address: '127.0.0.1:7' }),
      good: record({ name: 'good' }),
    };
    await redis.use(async (client) => {
      for (const [name, text] of Object.entries(records)) await client.set(`${prefix}:member:${name}`, text);
      await client.sadd(`${prefix}:members`, Object.keys(records));
    });
    await a.sees('a', 'good', 'seed');
    expect(a.directory.members()[0]).toEqual(SEED);
  });

  test('a wrong password is reported once, and not printed', async () => {
    const a = join('a', { url: redis.url.replace(/:p.*@/, ':not-the-password@') });
    await eventually(() => expect(a.log.lines).toEqual([expect.stringContaining('WRONGPASS')]));
    expect(a.log.lines.join()).not.toContain('not-the-password');
    expect(a.names()).toEqual(['seed']);
  });
});
