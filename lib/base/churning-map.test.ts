import fc from 'fast-check';
import { ChurningMap } from './churning-map';

test('holds what a Map does, however often it moves', () => {
  const steps = fc.array(fc.tuple(fc.boolean(), fc.nat(40)), { minLength: 2000, maxLength: 2000 });
  fc.assert(
    fc.property(steps, (changes) => {
      const maps = [new ChurningMap(), new Map()];
      for (const [at, [adds, key]] of changes.entries()) {
        for (const map of maps) void (adds ? map.set(key, at) : map.delete(key));
        if (maps[0].size !== maps[1].size || maps[0].get(key) !== maps[1].get(key)) return false;
      }
      expect(maps[0].values()).toEqual([...maps[1].values()]);
    }),
    { numRuns: 20 },
  );
});
