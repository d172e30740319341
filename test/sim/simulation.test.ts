import { FAULT_KINDS, type FaultKind } from './faults';
import { scenarioFor, type Scenario } from './scenario';
import { describeFailure, Simulation } from './simulation';

/** A few seeds that between them hold every kind of fault. */
function coveringSeeds(): number[] {
  const candidates = Array.from({ length: 200 }, (_, index) => scenarioFor(index + 1));
  const missing = new Set(FAULT_KINDS);
  const newKinds = ({ faults }: Scenario): FaultKind[] =>
    [...missing].filter((kind) => faults.some((fault) => fault.kind === kind));
  const seeds = [];
  while (missing.size > 0) {
    const best = candidates.reduce((a, b) => (newKinds(b).length > newKinds(a).length ? b : a));
    if (newKinds(best).length === 0) throw new Error(`no seed holds: ${[...missing].join(', ')}`);
    for (const kind of newKinds(best)) missing.delete(kind);
    seeds.push(best.seed);
  }
  return seeds;
}

test.each(coveringSeeds())('seed %i keeps every guarantee', async (seed) => {
  const report = await new Simulation(scenarioFor(seed)).run();
  if (report.violations.length > 0) throw new Error(describeFailure(report));
  expect(report.commits).toBeGreaterThan(0);
});

test('a seed replays exactly, whatever ran before it', async () => {
  const logOf = async (seed: number): Promise<string[]> => {
    const lines: string[] = [];
    const { fingerprint } = await new Simulation(scenarioFor(seed), (line) => lines.push(line)).run();
    return [...lines, fingerprint];
  };
  const first = await logOf(21);
  expect(await logOf(22)).not.toEqual(first);
  expect(await logOf(21)).toEqual(first);
});
