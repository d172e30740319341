import { SimProcess } from '../../test/sim/world/process';
import { Scheduler } from '../../test/sim/world/scheduler';
import { ECHO, recordingLogger } from '../../test/support/echo-service';
import { InvariantError } from '../base/assert';
import { Cancellation } from '../base/cancellation';
import { deferred } from '../base/deferred';
import { type Frame, FrameKind } from '../gen/tidemark/internal/v1/link';
import { memoryNetwork } from '../runtime/memory/network';
import type { Network } from '../runtime/network';
import { createRpc } from './endpoint';
import { CALL_BACKLOG_BYTES, NOTICE_BACKLOG_BYTES } from './limits';
import type { Caller, RpcError } from './rpc';

const LONG = { timeoutMs: 60_000 };
const never = () => new Promise<string>(() => undefined);

/** A caller and a callee on simulated time. `wire` decides what becomes of the caller's batches. */
async function setUp(handler?: (request: string, caller: Caller) => string | Promise<string>) {
  const scheduler = new Scheduler();
  const memory = memoryNetwork();
  const wire = { batches: [] as Frame[][], backlogBytes: 0, carry: (frames: Frame[]): Frame[][] => [frames] };
  const network: Network = {
    listen: memory.listen,
    connect(address, events) {
      const link = memory.connect(address, events);
      const send = (frames: Frame[]) => {
        wire.batches.push(frames);
        for (const batch of wire.carry(frames)) link.send(batch);
      };
      return { ...link, send, backlogBytes: () => wire.backlogBytes };
    },
  };
  const crashes: Error[] = [];
  const received: string[] = [];
  const open = async (address: string) => {
    const clock = new SimProcess(address, scheduler);
    const runtime = { clock, network, log: recordingLogger(), random: () => 0, crash: (e: Error) => crashes.push(e) };
    const rpc = await createRpc(runtime, address);
    if (handler) rpc.serve(ECHO, { echo: (request, caller) => (received.push(request), handler(request, caller)) });
    return rpc;
  };
  const [caller, callee] = [await open('a:1'), await open('b:1')];
  const client = caller.client(ECHO);
  const call = (request: string, options = LONG, to = 'b:1') => client.call(to, 'echo', request, options);
  const failure = (calling: Promise<string>) =>
    scheduler.run(calling.then((reply) => Promise.reject(new Error(`got ${reply}`))).catch((error: RpcError) => error));
  const pass = (ms: number) => scheduler.run(scheduler.sleep(ms));
  return { scheduler, wire, crashes, received, open, caller, callee, client, call, failure, pass };
}

test('the calls of one turn travel as one batch, and each gets its own reply', async () => {
  const { scheduler, wire, call } = await setUp((request) => (request === 'b' ? Promise.resolve('B') : request + '!'));
  expect(await scheduler.run(Promise.all([call('a'), call('b'), call('c')]))).toEqual(['a!', 'B', 'c!']);
  expect(wire.batches.map((batch) => batch.filter(({ kind }) => kind === FrameKind.CALL).length)).toEqual([3]);
});

test('a call runs once, though the network repeats and reorders it', async () => {
  const { scheduler, wire, received, call } = await setUp((request) => request);
  wire.carry = (frames) => [frames.toReversed(), frames];
  await scheduler.run(Promise.all([call('a'), call('b'), call('c')]));
  expect(received).toEqual(['c', 'b', 'a']);
});

test('a call to oneself does not touch the network', async () => {
  const { scheduler, wire, call } = await setUp((request) => request);
  expect(await scheduler.run(call('me', LONG, 'a:1'))).toBe('me');
  expect(wire.batches).toEqual([]);
});

describe('a failure says whether the call may have run', () => {
  test('never: nobody listens', async () => {
    const { call, failure } = await setUp();
    expect(await failure(call('x', LONG, 'c:1'))).toMatchObject({ delivery: 'never' });
  });

  test('never: the service is not served there', async () => {
    const { call, failure } = await setUp();
    expect(await failure(call('x'))).toMatchObject({ delivery: 'never', message: 'Echo at b:1: not served there' });
  });

  test('unknown: each call times out at its own deadline', async () => {
    const { scheduler, call, failure } = await setUp(never);
    const [slow, quick] = [call('x', { timeoutMs: 900 }), call('y', { timeoutMs: 100 })];
    expect(await failure(quick)).toMatchObject({ delivery: 'unknown' });
    expect(scheduler.nowMs).toBeCloseTo(100, 0);
    expect(await failure(slow)).toMatchObject({ delivery: 'unknown' });
    expect(scheduler.nowMs).toBeCloseTo(900, 0);
  });

  test('unknown: the callee goes away', async () => {
    const { callee, call, failure, pass } = await setUp(never);
    const calling = call('x');
    await pass(10);
    void callee.close();
    expect(await failure(calling)).toMatchObject({ delivery: 'unknown', message: expect.stringContaining('lost') });
  });

  test('unknown: the handler throws', async () => {
    const { call, failure, crashes } = await setUp(() => Promise.reject(new Error('no luck')));
    expect(await failure(call('x'))).toMatchObject({ delivery: 'unknown', message: 'Echo at b:1: no luck' });
    expect(crashes).toEqual([]);
  });
});

test('a broken invariant in a handler crashes the callee', async () => {
  const broken = new InvariantError('two leaders');
  const { call, failure, crashes } = await setUp(() => Promise.reject(broken));
  await failure(call('x', { timeoutMs: 50 }));
  expect(crashes).toEqual([broken]);
});

test('cancelling ends the wait with the reason', async () => {
  const { scheduler, client, failure } = await setUp(never);
  const [cancellation, reason] = [new Cancellation(), new Error('killed')];
  scheduler.after(20, () => cancellation.cancel(reason));
  expect(await failure(client.call('b:1', 'echo', 'x', { ...LONG, cancellation }))).toBe(reason);
});

test('a silent link is given up in seconds, calls then fail at once, and it comes back with the network', async () => {
  const { scheduler, wire, call, failure, pass } = await setUp((request) => request);
  await scheduler.run(call('first'));
  wire.carry = () => [];
  expect(await failure(call('lost'))).toMatchObject({ delivery: 'unknown' });
  expect(scheduler.nowMs).toBeLessThan(5000);
  expect(await failure(call('refused'))).toMatchObject({ delivery: 'never' });
  wire.carry = (frames) => [frames];
  await pass(1100);
  expect(await scheduler.run(call('again'))).toBe('again');
});

test('an idle link stays up, and a handler learns when its caller is gone', async () => {
  let seen: Caller | undefined;
  const { scheduler, caller, call, pass } = await setUp((request, from) => ((seen = from), request));
  await scheduler.run(call('x'));
  await pass(120_000);
  expect(seen?.connected).toBe(true);
  await caller.close();
  await pass(10);
  expect(seen?.connected).toBe(false);
});

test('an unused link is pinged seldom, and a call on it still finds out in seconds that it is silent', async () => {
  const { scheduler, wire, call, failure, pass } = await setUp((request) => request);
  await scheduler.run(call('x'));
  wire.batches.length = 0;
  await pass(15_000);
  expect(wire.batches.length).toBeLessThanOrEqual(5);
  wire.carry = () => [];
  const sentAtMs = scheduler.nowMs;
  expect(await failure(call('lost'))).toMatchObject({ delivery: 'unknown' });
  expect(scheduler.nowMs - sentAtMs).toBeLessThanOrEqual(3500);
});

test('a restarted peer is reached again', async () => {
  const { scheduler, callee, open, call, failure, pass } = await setUp((request) => request);
  await callee.close();
  for (let attempt = 0; attempt < 20; attempt++) await Promise.all([failure(call('down')), pass(100)]);
  await open('b:1');
  await pass(200);
  expect(await scheduler.run(call('up'))).toBe('up');
});

test('behind a backlog, notices are dropped first and then calls are refused', async () => {
  const { scheduler, wire, received, client, call, failure } = await setUp((request) => request);
  client.notify('b:1', 'echo', 'kept');
  wire.backlogBytes = NOTICE_BACKLOG_BYTES + 1;
  client.notify('b:1', 'echo', 'dropped');
  await scheduler.run(call('called'));
  wire.backlogBytes = CALL_BACKLOG_BYTES + 1;
  expect(await failure(call('refused'))).toMatchObject({ delivery: 'never' });
  expect(received).toEqual(['kept', 'called']);
});

test('thousands of calls at once run in order, and a slow one outlasts them', async () => {
  const slow = deferred<string>();
  const { scheduler, call, received } = await setUp((request) => (request === 'slow' ? slow.promise : request));
  const waiting = call('slow');
  const requests = Array.from({ length: 3000 }, (_, at) => String(at));
  expect(await scheduler.run(Promise.all(requests.map((request) => call(request))))).toEqual(requests);
  expect(received).toEqual(['slow', ...requests]);
  slow.resolve('at last');
  expect(await scheduler.run(waiting)).toBe('at last');
});
