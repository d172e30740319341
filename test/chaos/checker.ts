import type { History, Promises, Read, Write } from './history';

export interface Violation {
  readonly rule: string;
  readonly detail: string;
}

type Report = (rule: string, detail: string) => void;

/** For each counter, the writes that did or may have taken effect. The nth one makes its value n. */
type Chains = ReadonlyMap<number, readonly Write[]>;

const valueOf = (read: Read, counter: number): number => read.counters.get(counter)?.[0] ?? 0;
const when = (read: Read): string => `the ${read.level} read at ${read.beganMs.toFixed(1)} ms`;

/** The first violation of each rule. The history should end with a strong read, which shows what was kept. */
export function check({ writes, reads }: History, promises: Promises): Violation[] {
  const found = new Map<string, Violation>();
  const report: Report = (rule, detail) => void (found.has(rule) || found.set(rule, { rule, detail }));
  const chains = new Map<number, Write[]>(writes.map(({ counter }) => [counter, []]));
  for (const write of writes) if (write.outcome !== 'rolled-back') chains.get(write.counter)?.push(write);

  for (const read of reads) checkRead(read, chains, promises, report);
  checkOneOrder(reads, report);
  for (const level of promises.monotonic ? ['STRONG', 'WEAK'] : ['STRONG']) {
    const ofLevel = reads.filter((read) => read.level === level);
    checkMonotonic(ofLevel, report);
  }
  return [...found.values()];
}

function checkRead(read: Read, chains: Chains, { boundMs }: Promises, report: Report): void {
  let newestSeen: Write | undefined;
  let oldestMissed: Write | undefined;
  for (const [counter, chain] of chains) {
    const values = read.counters.get(counter) ?? [];
    const value = valueOf(read, counter);
    const [seen, missed] = [chain[value - 1], chain[value]];
    const what = (): string => `${when(read)} has counter ${counter} at [${values.join()}]`;

    if (values.some((other) => other !== value) || (seen && values.length !== seen.rows)) {
      report('a transaction is all or nothing', what());
    }
    if (value > 0 && (!seen || seen.beganMs > read.endedMs)) report('only commits are seen', what());
    const { snapshot = NaN } = read;
    if ((seen?.version ?? NaN) > snapshot || (missed?.version ?? NaN) <= snapshot) {
      report('a snapshot holds exactly the commits up to its version', `${what()} in snapshot ${snapshot}`);
    }
    if (seen && seen.beganMs > (newestSeen?.beganMs ?? -Infinity)) newestSeen = seen;
    if (missed?.outcome === 'committed' && missed.endedMs < (oldestMissed?.endedMs ?? Infinity)) oldestMissed = missed;
  }
  if (!oldestMissed) return;

  const ageMs = read.beganMs - oldestMissed.endedMs;
  const misses = `${when(read)} misses a commit to counter ${oldestMissed.counter}`;
  if (ageMs > (read.level === 'WEAK' ? boundMs : 0)) {
    const rule = read.level === 'WEAK' ? 'a weak read keeps the bound' : 'a strong read sees every acknowledged commit';
    report(rule, `${misses}, acknowledged ${ageMs.toFixed(1)} ms before`);
  }
  if (newestSeen && oldestMissed.endedMs < newestSeen.beganMs) {
    report('a snapshot is a prefix of the commit order', `${misses}, but has a later one to ${newestSeen.counter}`);
  }
}

/** A counter in which `read` is behind `other`. */
const behindIn = (read: Read, other: Read): number | undefined =>
  [...other.counters.keys()].find((counter) => valueOf(read, counter) < valueOf(other, counter));

const total = (read: Read): number => [...read.counters.values()].reduce((sum, [value = 0]) => sum + value, 0);

/** Of any two reads, one holds all that the other does. */
function checkOneOrder(reads: readonly Read[], report: Report): void {
  let previous: Read | undefined;
  for (const { read } of reads.map((read) => ({ read, total: total(read) })).sort((a, b) => a.total - b.total)) {
    if (previous && behindIn(read, previous) !== undefined) {
      report(
        'all reads agree on one commit order',
        `${when(read)} and ${when(previous)} each have what the other lacks`,
      );
    }
    previous = read;
  }
}

function checkMonotonic(reads: readonly Read[], report: Report): void {
  const unfinished = reads.toSorted((a, b) => b.endedMs - a.endedMs);
  let newest: Read | undefined;
  for (const read of reads.toSorted((a, b) => a.beganMs - b.beganMs)) {
    for (let done; (done = unfinished.at(-1)) && done.endedMs < read.beganMs; unfinished.pop()) {
      if (!newest || behindIn(newest, done) !== undefined) newest = done;
    }
    if (newest && behindIn(read, newest) !== undefined) {
      report('reads never go back in time', `${when(read)} is behind ${when(newest)}, which had finished`);
    }
  }
}
