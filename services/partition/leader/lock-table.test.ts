import { victimsAmong } from './deadlock';
import { LockTable } from './lock-table';

function table() {
  const locks = new LockTable();
  const granted = [];
  const ask = (owner, shared = false) => {
    const waiter = { owner, key: 'row', shared, granted: () => granted.push(owner) };
    if (locks.tryLock(owner, 'row', shared) === 'busy') locks.enqueue(waiter);
    else granted.push(owner);
    return waiter;
  };
  return { locks, granted, ask };
}

test('writers get a row in the order in which they asked', () => {
  const { locks, granted, ask } = table();
  for (const owner of ['a', 'b', 'c']) ask(owner);
  expect(granted).toEqual(['a']);
  locks.release('a', 'row', false);
  expect(granted).toEqual(['a', 'b']);
});

test('a shared lock does not overtake a waiting exclusive one, but follows if that gives up', () => {
  const { locks, granted, ask } = table();
  ask('reader', true);
  const change = ask('change');
  expect(locks.blockers(ask('late', true))).toEqual(['change']);
  expect(granted).toEqual(['reader']);
  locks.dequeue(change);
  expect(granted).toEqual(['reader', 'late']);
});

describe('deadlock victims', () => {
  const AGE = { old: 1, middle: 2, young: 3, youngest: 4 };
  const victims = (...waits) => {
    const graph = waits.map(([waiter, holder]) => ({
      wait: waiter,
      waiter,
      holder,
      stream: 1,
      waiterStartedUs: AGE[waiter],
    }));
    return victimsAmong(graph, graph).map(({ waiter }) => waiter);
  };

  test('the youngest of a cycle dies, and not a younger one that only queues behind it', () => {
    expect(victims(['old', 'young'], ['young', 'middle'], ['middle', 'old'], ['youngest', 'old'])).toEqual(['young']);
  });

  test('a chain has none', () => {
    expect(victims(['young', 'middle'], ['middle', 'old'])).toEqual([]);
  });
});
