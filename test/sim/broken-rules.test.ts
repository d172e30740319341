import type { Version } from '../../lib/base/ids';
import { Timeline } from '../../lib/cluster/timeline';
import { RangeSet } from '../../lib/rows/range-set';
import { TimestampOracle } from '../../services/gts/timestamp-oracle';
import { Leadership } from '../../services/partition/leader/leadership';
import { MemStore } from '../../services/partition/mvcc/mem-store';
import type { RowWrite } from '../../services/partition/mvcc/transaction';
import type { Rule } from './checkers';
import type { FaultKind } from './faults';
import { patch, together, type Restore } from './patch';
import { scenarioFor } from './scenario';
import { Simulation } from './simulation';

interface BrokenRule {
  readonly name: string;
  readonly caughtBy: Rule;
  /** The kinds that can bring it out, so that a few seeds are enough. */
  readonly faults: readonly FaultKind[];
  readonly install: () => Restore;
}

const notPrepared = ({ transaction }: RowWrite): boolean => transaction.state !== 'PREPARE';

const BROKEN_RULES: readonly BrokenRule[] = [
  {
    name: 'a rollback to a savepoint that keeps its writes',
    caughtBy: 'G2',
    faults: ['delay'],
    install: () => patch(MemStore.prototype, 'undo', () => () => undefined),
  },
  {
    name: 'no wait on PREPARE',
    caughtBy: 'G4',
    faults: ['delay'],
    install: () =>
      together(
        patch(
          MemStore.prototype,
          'get',
          (get) =>
            function (key) {
              return get.call(this, key)?.filter(notPrepared);
            },
        ),
        patch(
          MemStore.prototype,
          'page',
          (page) =>
            function (...args) {
              return page.apply(this, args).map(({ key, writes }) => ({ key, writes: writes.filter(notPrepared) }));
            },
        ),
      ),
  },
  {
    name: 'a bound that allows any snapshot',
    caughtBy: 'G5',
    faults: ['replay delay'],
    install: () => patch(Timeline.prototype, 'floorFor', () => () => 1 as Version),
  },
  {
    name: 'timestamps that fall with the wall clock',
    caughtBy: 'G7',
    faults: ['delay'],
    install: () =>
      patch(
        TimestampOracle.prototype,
        'next',
        (next) =>
          function () {
            const timestamp = next.call(this);
            return timestamp && (Math.min(timestamp, this['wallUs']() + 1_000_000) as Version);
          },
      ),
  },
  {
    name: 'no promise while a transaction is open',
    caughtBy: 'G8',
    faults: ['delay'],
    install: () =>
      patch(
        Leadership.prototype,
        'makePromise',
        (makePromise) =>
          function (timestamp) {
            if (this.contexts.size === 0) makePromise.call(this, timestamp);
          },
      ),
  },
  {
    name: 'no validation of what SERIALIZABLE read',
    caughtBy: 'serializability',
    faults: ['delay'],
    install: () => patch(RangeSet.prototype, 'list', () => () => []),
  },
];

/** Unvalidated SERIALIZABLE reads show in only about one seed of four. */
const MAX_SEEDS = 30;

test.each(BROKEN_RULES)(
  'in random runs, $caughtBy catches $name',
  async ({ caughtBy, faults, install }) => {
    const restore = install();
    const caught = new Set<string>();
    for (let seed = 1; seed <= MAX_SEEDS && !caught.has(caughtBy); seed++) {
      const { violations } = await new Simulation(scenarioFor(seed, faults)).run();
      for (const { rule } of violations) caught.add(rule);
    }
    restore();
    expect([...caught]).toContain(caughtBy);
  },
  180_000,
);
