import { describeTransaction, effectsOf } from '../history';
import type { Evidence } from './evidence';

/** Every acknowledged commit is there at the end, whatever crashed, lost power or lost its disk meanwhile. */
export function* durability(evidence: Evidence): Iterable<string> {
  for (const transaction of evidence.acknowledged) {
    const lost = effectsOf(transaction).find((write) => evidence.shows(evidence.final, write) === false);
    if (lost) yield `${describeTransaction(transaction)} lost its ${lost.kind} of ${lost.tag} in item ${lost.item}`;
  }
}
