import { Placement } from './placement';

function fleet(zones, { gone = [], readOnly = [] } = {}) {
  const servers = Object.entries(zones).map(([name, zone]) => ({
    name,
    zone,
    memberId: `${name}#1`,
    readOnly: readOnly.includes(name),
  }));
  return { servers, isUp: (name) => !gone.includes(name), isGone: (name) => gone.includes(name) };
}

function founded(count) {
  const placement = new Placement([], fleet({ a: 'x', b: 'x', c: 'x' }));
  for (let index = 1; index <= count; index++) placement.add(1, 1000 + index);
  return placement.streams;
}

function settled(streams, servers) {
  const placement = new Placement(streams, servers);
  for (let moves = 0; placement.improve(true); moves++) expect(moves).toBeLessThan(100);
  return placement.streams;
}

const spread = (names) => [...new Set(names)].map((name) => names.filter((other) => other === name).length).sort();

test('a new tenant has its leaders on different servers', () => {
  expect(founded(3).map(({ servers }) => servers[0])).toEqual(['a', 'b', 'c']);
});

test('new servers get an even share of the replicas', () => {
  const streams = settled(founded(5), fleet({ a: 'x', b: 'x', c: 'x', d: 'x', e: 'x' }));
  expect(spread(streams.flatMap(({ servers }) => servers))).toEqual([3, 3, 3, 3, 3]);
  expect(Math.max(...spread(streams.map(({ servers }) => servers[0])))).toBeLessThanOrEqual(2);
});

test('distinct zones come before an even load', () => {
  const streams = settled(founded(3), fleet({ a: 'x', b: 'x', c: 'x', d: 'y', e: 'z' }));
  for (const { servers } of streams) expect(servers).toEqual(expect.arrayContaining(['d', 'e']));
});

test('a lost server is replaced, though never by a read-only one', () => {
  const zones = { a: 'x', b: 'x', c: 'x', r: 'y' };
  const faults = { gone: ['c'], readOnly: ['r'] };
  expect(settled(founded(1), fleet(zones, faults))[0]).toMatchObject({ servers: ['a', 'b', 'c'], readers: ['r'] });
  expect(settled(founded(1), fleet({ ...zones, d: 'x' }, faults))[0].servers).toEqual(['a', 'b', 'd']);
});
