import { describeTransaction, effectsOf, type Transaction } from '../history';
import { isCell } from '../workload/schema';
import type { Evidence } from './evidence';

type Graph = Map<Transaction, Set<Transaction>>;

/**
 * The committed transactions have no cycle of dependencies. The edges come from rows alone, never from versions: who
 * overwrote whom, and what each SERIALIZABLE transaction saw or missed. A missed insert is a phantom.
 */
export function* serializability(evidence: Evidence): Iterable<string> {
  const cycle = findCycle(dependencies(evidence));
  if (cycle)
    yield `each must come before the next, and the last before the first: ${cycle.map(describeTransaction).join(', ')}`;
}

function dependencies(evidence: Evidence): Graph {
  const graph: Graph = new Map();
  const order = (first: Transaction | undefined, second: Transaction | undefined): void => {
    if (first && second && first !== second) graph.set(first, (graph.get(first) ?? new Set()).add(second));
  };

  for (const [item, tags] of evidence.final.items) {
    const writers = isCell(item) ? tags.map((tag) => evidence.writerOf(tag)) : [];
    writers.forEach((writer, index) => order(writers[index - 1], writer));
  }
  for (const read of evidence.history.reads) {
    const reader = read.transaction;
    const isCommitted = reader.outcome === 'committed' || evidence.versions.has(reader);
    if (reader.isolation !== 'SERIALIZABLE' || !isCommitted || read.consistency === 'AS OF') continue;
    for (const writer of evidence.versions.keys()) {
      for (const write of effectsOf(writer)) {
        const isSeen = evidence.shows(read, write);
        if (isSeen === true) order(writer, reader);
        if (isSeen === false) order(reader, writer);
      }
    }
  }
  return graph;
}

function findCycle(graph: Graph): Transaction[] | undefined {
  const cleared = new Set<Transaction>();
  const path: Transaction[] = [];
  const visit = (transaction: Transaction): Transaction[] | undefined => {
    if (cleared.has(transaction)) return undefined;
    if (path.includes(transaction)) return path.slice(path.indexOf(transaction));
    path.push(transaction);
    for (const next of graph.get(transaction) ?? []) {
      const cycle = visit(next);
      if (cycle) return cycle;
    }
    path.pop();
    cleared.add(transaction);
    return undefined;
  };
  for (const transaction of graph.keys()) {
    const cycle = visit(transaction);
    if (cycle) return cycle;
  }
  return undefined;
}
