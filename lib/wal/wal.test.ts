import fc from 'fast-check';
import { Registry } from 'prom-client';
import { SimDrive } from '../../test/sim/world/disk';
import { SimProcess } from '../../test/sim/world/process';
import { Random } from '../../test/sim/world/random';
import { Scheduler } from '../../test/sim/world/scheduler';
import { StartupError } from '../service/service';
import { segmentName } from './format';
import { Wal } from './wal';

const SEED = 20_300_101;
const log = { debug() {}, info() {}, warn() {}, error() {} };

/** A disk, and the process that has the log on it open. */
class Server {
  scheduler = new Scheduler();
  crashes = [];

  constructor(seed = 1, segmentBytes = 400) {
    this.random = new Random(seed);
    this.drive = new SimDrive(this.scheduler, this.random);
    this.segmentBytes = segmentBytes;
  }

  async restart() {
    this.process?.kill();
    this.process = new SimProcess('server', this.scheduler);
    const runtime = { clock: this.process, log, random: this.random.next, crash: (cause) => this.crashes.push(cause) };
    const disk = this.drive.mount(this.process);
    const opening = Wal.open({ runtime, disk, metrics: new Registry(), segmentBytes: this.segmentBytes });
    const [result] = await this.scheduler.run(Promise.allSettled([opening]));
    if (result.status === 'rejected') throw result.reason;
    this.wal = result.value.wal;
    return summarize(result.value.streams);
  }

  write = (...writes) => this.scheduler.run(new Promise((resolve) => this.wal.write(writes, resolve)));
  wait = (ms) => this.scheduler.run(this.scheduler.sleep(ms));
  close = () => this.scheduler.run(this.wal.close());
  files = () => [...this.drive.files.keys()];
  content = (name) => Buffer.concat(this.drive.files.get(name));
  edit = (name, change) => this.drive.files.set(name, [change(this.content(name))]);
}

const entry = (index, text, term = 1) => ({ index, term, timestamp: index, command: Buffer.from(text) });
const write = (stream, entries, more) => ({ stream, entries, discardEarlier: false, ...more });
const flip = (offset) => (bytes) => bytes.fill(bytes[offset] ^ 0x40, offset, offset + 1);

function summarize(streams) {
  const summary = {};
  for (const [stream, { hardState, entries }] of streams) {
    if (!hardState && entries.length === 0) continue;
    summary[stream] = { term: hardState?.term, entries: entries.map((e) => `${e.index}:${Buffer.from(e.command)}`) };
  }
  return summary;
}

/** Batches over three streams that append, overwrite, discard and change terms, with the state after each. */
const histories = fc
  .array(
    fc.uniqueArray(
      fc.record({
        stream: fc.integer({ min: 1, max: 3 }),
        term: fc.option(fc.integer({ min: 1, max: 99 }), { nil: undefined }),
        discard: fc.integer({ min: 0, max: 9 }).map((n) => n === 9),
        rewind: fc.constantFrom(0, 0, 0, 1, 3),
        texts: fc.array(fc.string({ maxLength: 60 }), { maxLength: 4 }),
      }),
      { selector: (step) => step.stream, minLength: 1 },
    ),
    { minLength: 1, maxLength: 12 },
  )
  .map((steps) => {
    const model = new Map([1, 2, 3].map((stream) => [stream, { hardState: undefined, entries: [] }]));
    const states = [{}];
    const batches = steps.map((batch) => {
      const writes = batch.map(({ stream, term, discard, rewind, texts }) => {
        const stored = model.get(stream);
        const hardState = term && { term, votedFor: 'a' };
        stored.hardState = hardState ?? stored.hardState;
        if (discard) stored.entries = [];
        if (texts.length > 0) stored.entries.length = Math.max(0, stored.entries.length - rewind);
        const entries = texts.map((text, n) => entry(stored.entries.length + n + 1, text));
        stored.entries.push(...entries);
        return write(stream, entries, { hardState, discardEarlier: discard });
      });
      states.push(summarize(model));
      return writes;
    });
    return { batches, states };
  });

async function serverWith(batches, ...options) {
  const server = new Server(...options);
  await server.restart();
  for (const batch of batches) await server.write(...batch);
  return server;
}

const check = (...property) => fc.assert(fc.asyncProperty(...property), { seed: SEED, numRuns: 200 });

describe('recovery', () => {
  test('a crash in any write keeps all acknowledged batches, and the last one whole or not at all', () =>
    check(histories, fc.nat(), fc.double({ min: 0, max: 2, noNaN: true }), async (history, seed, crashAfterMs) => {
      const server = await serverWith(history.batches.slice(0, -1), seed);
      let acknowledged = false;
      server.wal.write(history.batches.at(-1), () => (acknowledged = true));
      await server.wait(crashAfterMs);

      const recovered = await server.restart();
      expect(history.states.slice(acknowledged ? -1 : -2)).toContainEqual(recovered);

      await server.write(write(9, [entry(1, 'after')]));
      expect(await server.restart()).toEqual({ ...recovered, 9: { entries: ['1:after'] } });
    }));

  test('after a clean stop, a changed byte anywhere is refused by file and offset, or harms nothing', () =>
    check(histories, fc.nat(), fc.nat(), async ({ batches, states }, fileChoice, offsetChoice) => {
      const server = await serverWith(batches);
      await server.close();
      const file = server.files()[fileChoice % server.files().length];
      const offset = offsetChoice % server.content(file).length;
      const isInClosingBatch = file === server.files().at(-1) && offset >= server.content(file).length - 16;
      server.edit(file, flip(offset));

      if (isInClosingBatch) return expect(await server.restart()).toEqual(states.at(-1));
      const error = await server.restart().catch((error) => error);
      expect(error).toBeInstanceOf(StartupError);
      expect(error.message).toContain(`/data/server/${file}`);
      if (offset < 8 || offset >= 12) expect(Number(/offset (\d+)/.exec(error.message)[1])).toBeLessThanOrEqual(offset);
    }));

  test('a hole over the header of the last batch is a torn write, though its later records arrived', async () => {
    const server = await serverWith([[write(1, [entry(1, 'kept')])]]);
    const end = server.content(segmentName(1)).length;
    await server.write(write(1, [entry(2, 'x'.repeat(50))]), write(2, [entry(1, 'y'.repeat(50))]));
    server.edit(segmentName(1), (bytes) => bytes.fill(0, end, end + 40));
    expect(await server.restart()).toEqual({ 1: { entries: ['1:kept'] } });
    expect(server.content(segmentName(1))).toHaveLength(end);
  });

  test('the same hole is damage once a later write has begun, and the file is left as it is', async () => {
    const server = await serverWith([]);
    const start = server.content(segmentName(1)).length;
    await server.write(write(1, [entry(1, 'x'.repeat(50))]));
    await server.write(write(1, [entry(2, 'y'.repeat(50))]));
    server.edit(segmentName(1), (bytes) => bytes.fill(0, start, start + 40).subarray(0, -20));
    const damaged = server.content(segmentName(1));
    await expect(server.restart()).rejects.toThrow(`wal-0000000001.log fails its checksum at offset ${start}`);
    expect(server.content(segmentName(1))).toEqual(damaged);
  });

  test('a copy of the log inside a torn entry does not pass for a later write', async () => {
    const server = await serverWith([[write(1, [entry(1, 'kept')])]]);
    const copy = server.content(segmentName(1));
    await server.write(write(1, [entry(2, copy)]));
    server.edit(segmentName(1), flip(copy.length));
    expect(await server.restart()).toEqual({ 1: { entries: ['1:kept'] } });
  });

  const largeBatches = [1, 2, 3].map((index) => [write(1, [entry(index, 'x'.repeat(400))])]);

  test('a missing segment is named', async () => {
    const server = await serverWith(largeBatches);
    server.drive.files.delete(segmentName(2));
    await expect(server.restart()).rejects.toThrow('wal-0000000002.log is missing');
  });

  test('an older segment that lost a whole batch is named', async () => {
    const server = await serverWith(largeBatches);
    server.edit(segmentName(1), (bytes) => bytes.subarray(0, 48));
    await expect(server.restart()).rejects.toThrow('wal-0000000001.log ends at offset 48');
  });

  test('a newer format is refused by its number', async () => {
    const server = await serverWith([]);
    server.edit(segmentName(1), (bytes) => bytes.fill(2, 8, 9));
    await expect(server.restart()).rejects.toThrow(/wal-0000000001.log has log format 2, .* up to 1/);
  });
});

describe('truncation', () => {
  test('disk use levels off behind checkpoints, and votes outlive their segments', async () => {
    const server = await serverWith([[write(2, [], { hardState: { term: 7, votedFor: 'b' } })]]);
    for (let index = 1; index <= 200; index++) {
      await server.write(write(1, [entry(index, 'x'.repeat(100))]));
      server.wal.checkpointed(1, index - 5);
      expect(server.files().length).toBeLessThanOrEqual(5);
    }
    const recovered = await server.restart();
    expect(recovered[2].term).toBe(7);
    expect(recovered[1].entries.slice(-5).map((text) => parseInt(text))).toEqual([196, 197, 198, 199, 200]);
  });

  test('one stream without a checkpoint keeps its segment, until its entries are discarded', async () => {
    const server = await serverWith([[write(2, [entry(1, 'idle')])]]);
    for (let index = 1; index <= 3; index++) await server.write(write(1, [entry(index, 'x'.repeat(400))]));
    server.wal.checkpointed(1, 3);
    await server.wait(10);
    expect(server.files()).toContain(segmentName(1));
    await server.write(write(2, [], { discardEarlier: true }));
    await server.wait(10);
    expect(server.files()).toEqual([segmentName(4)]);
  });
});

test.each(['ENOSPC: no space left on device', 'EIO: i/o error, fsync'])(
  '%s acknowledges nothing and ends the process',
  async (fault) => {
    const server = await serverWith([]);
    const done = jest.fn();
    server.drive.fault = fault;
    server.wal.write([write(1, [entry(1, 'lost')])], done);
    await server.wait(10);
    expect(done).not.toHaveBeenCalled();
    expect(server.wal.isIdle).toBe(false);
    expect(server.crashes.map((error) => error.message)).toEqual([
      expect.stringContaining(`${fault}. Nothing in the failed write was acknowledged`),
    ]);
  },
);
