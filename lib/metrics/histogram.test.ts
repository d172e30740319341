import { Histogram, Registry } from 'prom-client';
import { StatementHistogram } from './histogram';

test("is scraped exactly as prom-client's own histogram is", async () => {
  const [ours, theirs] = [new Registry(), new Registry()];
  const common = { name: 'wait_seconds', help: 'Waits.', buckets: [0.001, 0.5, 2] };
  const histogram = new StatementHistogram({ ...common, label: 'kind', registers: [ours] });
  const reference = new Histogram({ ...common, labelNames: ['kind'], registers: [theirs] });
  for (const kind of ['query', 'a "quoted"\nkind', 'gone']) {
    for (const value of [0, 0.001, 0.25, 2, 2.5]) {
      histogram.series(kind).observe(value);
      reference.observe({ kind }, value);
    }
  }
  histogram.remove('gone');
  reference.remove({ kind: 'gone' });
  expect(await ours.metrics()).toBe(await theirs.metrics());
});
