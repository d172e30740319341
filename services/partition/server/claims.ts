import { earliest, END_OF_TIME, type Version } from '../../../lib/base/ids';
import type { ProxyClaims } from '../../../lib/gen/tidemark/internal/v1/status';
import type { Clock } from '../../../lib/runtime/clock';
import type { ReplicaSet } from './replica-set';

const PIN_LASTS_MS = 10_000;

/** What the proxies say they still need: their running transactions, and the snapshots that they are reading. */
export class Claims {
  private readonly pins = new Map<string, { readonly snapshot: Version; readonly untilMs: number }>();

  constructor(
    private readonly clock: Clock,
    private readonly replicas: ReplicaSet,
  ) {}

  renew({ proxy, transactions, oldestSnapshot }: ProxyClaims): void {
    const untilMs = this.clock.monotonicMs() + PIN_LASTS_MS;
    if (oldestSnapshot) this.pins.set(proxy, { snapshot: oldestSnapshot as Version, untilMs });
    else this.pins.delete(proxy);
    for (const { contexts } of this.replicas.leaderships()) {
      for (const id of transactions) {
        const context = contexts.get(id);
        if (context && !context.committing) context.ticks = 0;
      }
    }
  }

  oldestSnapshot(): Version {
    const nowMs = this.clock.monotonicMs();
    for (const [proxy, { untilMs }] of this.pins) if (untilMs < nowMs) this.pins.delete(proxy);
    return earliest(END_OF_TIME, ...Array.from(this.pins.values(), ({ snapshot }) => snapshot));
  }
}
