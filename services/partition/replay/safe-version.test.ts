import { Transaction } from '../mvcc/transaction';
import { TransactionTable } from '../mvcc/transaction-table';
import { ReplayService } from './replay-service';
import { safeVersion } from './safe-version';
import { SlidingWindow } from './sliding-window';

const windowOver = (timestamps, handedIndex, floor) =>
  new SlidingWindow((index) => ({ index, timestamp: timestamps[index] }), handedIndex, floor);

function task(index, timestamp, affinity, rows = 0) {
  function* steps() {
    for (let row = 0; row < rows; row++) yield 1;
    return index;
  }
  return { index, timestamp, affinity, steps: steps() };
}

test("OceanBase's worked example gives min(100, 70, 90) - 1 = 69", () => {
  const window = windowOver({ 10: 100, 11: 200 }, 9, 90);
  window.extendTo(11);
  const replay = new ReplayService(6, () => undefined);
  replay.submit(task(7, 70, 'a'));
  replay.submit(task(8, 80, 'b'));
  const table = new TransactionTable(0);
  const prepared = new Transaction('c');
  table.prepareLogged(prepared, 90);
  const progress = () => ({
    applyTs: window.applyServiceTs(),
    replayTs: replay.replayServiceTs(),
    transTs: table.transServiceTs(),
  });

  expect(progress()).toEqual({ applyTs: 100, replayTs: 70, transTs: 90 });
  expect(safeVersion(progress())).toBe(69);
  replay.run(100);
  expect(safeVersion(progress())).toBe(89);
  table.commit(prepared, 95);
  expect(safeVersion(progress())).toBe(99);
});

test('a promise counts only once the entries before it have been handed over', () => {
  const window = windowOver({ 5: 110 }, 4, 100);
  window.promise({ index: 5, timestamp: 500 });
  expect(window.applyServiceTs()).toBe(100);
  window.extendTo(5);
  expect(window.applyServiceTs()).toBe(110);
  window.drain(() => true);
  expect(window.applyServiceTs()).toBe(500);
});

test('lanes finish out of order, but only the contiguous prefix counts as applied', () => {
  const applied = [];
  const replay = new ReplayService(0, (index) => applied.push(index));
  const small = task(2, 20, 'b');
  replay.submit(task(1, 10, 'a', 50));
  replay.submit(small);
  replay.run(10);
  expect(small.steps.next()).toEqual({ done: true, value: undefined });
  expect([applied, replay.appliedIndex, replay.replayServiceTs()]).toEqual([[], 0, 10]);
  replay.run(100);
  expect([applied, replay.appliedIndex]).toEqual([[1, 2], 2]);
});
