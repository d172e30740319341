import type { Clock } from '../../../lib/runtime/clock';
import type { StatusReport } from './report';

export const HISTORY_MS = 60_000;
/** However many people watch, the cluster is surveyed no more often than this. */
const MIN_INTERVAL_MS = 500;

export interface Observation {
  readonly atMs: number;
  readonly report: StatusReport;
}

/** The reports of the last minute. They are made only on request, so a page that nobody has open costs nothing. */
export class StatusHistory {
  /** Oldest first. */
  observations: readonly Observation[] = [];
  private current: Promise<Observation> | undefined;
  private goodUntilMs = -Infinity;

  constructor(
    private readonly clock: Pick<Clock, 'monotonicMs'>,
    private readonly collect: () => Promise<StatusReport>,
  ) {}

  observe(): Promise<Observation> {
    if (this.current && this.clock.monotonicMs() < this.goodUntilMs) return this.current;
    this.goodUntilMs = Infinity;
    return (this.current = this.collect()
      .then((report) => this.record({ atMs: this.clock.monotonicMs(), report }))
      .finally(() => (this.goodUntilMs = this.clock.monotonicMs() + MIN_INTERVAL_MS)));
  }

  private record(latest: Observation): Observation {
    this.observations = [...this.observations.filter(({ atMs }) => latest.atMs - atMs <= HISTORY_MS), latest];
    return latest;
  }
}
