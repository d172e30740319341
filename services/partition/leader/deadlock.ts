import type { TransactionId } from '../../../lib/base/ids';
import type { LockWaitStatus } from '../../../lib/gen/tidemark/internal/v1/status';

type Edge = Pick<LockWaitStatus, 'wait' | 'waiter' | 'waiterStartedUs' | 'holder' | 'stream'>;

export const edgeId = ({ wait, stream, holder }: Edge): string => `${wait}@${stream}>${holder}`;

const isOlder = (a: Edge, b: Edge): boolean =>
  a.waiterStartedUs === b.waiterStartedUs ? a.waiter < b.waiter : a.waiterStartedUs < b.waiterStartedUs;

/** Whether `start` closes a cycle in which its waiter is the youngest transaction. Every server judges alike. */
function closesCycleAsYoungest(start: Edge, edgesFrom: ReadonlyMap<TransactionId, readonly Edge[]>): boolean {
  const reached = new Set([start.holder]);
  for (const transaction of reached) {
    for (const edge of edgesFrom.get(transaction) ?? []) {
      if (!isOlder(edge, start)) continue;
      if (edge.holder === start.waiter) return true;
      reached.add(edge.holder);
    }
  }
  return false;
}

/** Those of `candidates` whose waiter must die, given the whole wait-for graph. */
export function victimsAmong<T extends Edge>(candidates: readonly T[], graph: readonly Edge[]): T[] {
  const edgesFrom = new Map<TransactionId, Edge[]>();
  for (const edge of graph) {
    const edges = edgesFrom.get(edge.waiter);
    if (edges) edges.push(edge);
    else edgesFrom.set(edge.waiter, [edge]);
  }
  return candidates.filter((edge) => closesCycleAsYoungest(edge, edgesFrom));
}
