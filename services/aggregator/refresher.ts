import { every, sleep, type Clock, type Timer } from '../../lib/runtime/clock';

const SHORTEST_PAUSE_MS = 5;
/** Between rounds while nobody reads. Also how soon a changed refresh interval takes effect. */
const DORMANT_PAUSE_MS = 200;
const DORMANT_AFTER_MS = 2000;
/** How long the first read after a pause waits for its round, since a server may be down. */
const WAKING_WAIT_MS = 25;
/** What a round may be expected to take, at least and at most. */
const ROUND_MS = { min: 3, max: 10 };

export interface Schedule {
  /** 0 while there is nothing to refresh. */
  intervalMs(): number;
  /** `wantedMs`, or less where a tenant's bound needs it. */
  pauseMs(wantedMs: number): number;
}

/** Starts a round at each refresh interval while weak reads come, and seldom while none do. */
export class Refresher {
  private timer: Timer;
  private refreshedAtMs = -Infinity;
  private usedAtMs = -Infinity;
  private openRounds = 0;
  private lastRoundMs = 0;
  private isStopped = false;
  private waking: Promise<void> | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly schedule: Schedule,
    private readonly round: () => Promise<void>,
  ) {
    this.timer = this.start();
  }

  /** For every read. The first after a pause gets a promise to wait for, so that it is no staler than the others. */
  use(): Promise<void> | undefined {
    const wasDormant = this.isDormant;
    this.usedAtMs = this.clock.monotonicMs();
    if (!wasDormant || this.isStopped) return this.waking;
    const round = this.refreshIfDue();
    this.timer.cancel();
    this.timer = this.start();
    if (!round) return undefined;
    this.waking = Promise.race([round, sleep(this.clock, WAKING_WAIT_MS)]).then(() => (this.waking = undefined));
    return this.waking;
  }

  stop(): void {
    this.timer.cancel();
    this.isStopped = true;
  }

  /** For how long no round is likely to bring a new version. A hold that ends by then adds little staleness. */
  get quietForMs(): number {
    const beginsInMs = this.openRounds > 0 ? this.refreshedAtMs - this.clock.monotonicMs() : this.untilDueMs();
    return Math.max(ROUND_MS.min, beginsInMs + Math.min(this.lastRoundMs, ROUND_MS.max));
  }

  private get isDormant(): boolean {
    return this.clock.monotonicMs() - this.usedAtMs > DORMANT_AFTER_MS;
  }

  private start(): Timer {
    const pauseMs = (): number => Math.max(SHORTEST_PAUSE_MS, Math.min(this.untilDueMs(), DORMANT_PAUSE_MS));
    return every(this.clock, pauseMs, () => void this.refreshIfDue());
  }

  private untilDueMs(): number {
    const intervalMs = this.schedule.intervalMs();
    if (intervalMs === 0) return Infinity;
    const pauseMs = this.isDormant ? Math.max(intervalMs, this.schedule.pauseMs(DORMANT_PAUSE_MS)) : intervalMs;
    return this.refreshedAtMs + pauseMs - this.clock.monotonicMs();
  }

  private refreshIfDue(): Promise<void> | undefined {
    if (this.untilDueMs() >= SHORTEST_PAUSE_MS) return undefined;
    const beganAtMs = (this.refreshedAtMs = this.clock.monotonicMs());
    this.openRounds++;
    return this.round().finally(() => {
      this.openRounds--;
      this.lastRoundMs = this.clock.monotonicMs() - beganAtMs;
    });
  }
}
