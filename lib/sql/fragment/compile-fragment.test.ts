import { compileFragment, FRAGMENT_FORMAT, fragmentText } from '.';

test('a fragment of another format is refused, and says why', () => {
  const text = fragmentText({ kind: 'lock', lock: { shared: false, skipLocked: false } });
  expect(compileFragment(text)).toHaveProperty('run');
  const newer = JSON.stringify({ ...JSON.parse(text), format: FRAGMENT_FORMAT + 1 });
  expect(() => compileFragment(newer)).toThrow(/same release/);
});
