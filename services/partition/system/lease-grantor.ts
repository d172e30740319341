import { Serial } from '../../../lib/base/serial';
import { LeaseRecord } from '../../../lib/gen/tidemark/internal/v1/stored';
import {
  HoldLeaseResponse,
  type HoldLeaseRequest,
  type ReleaseLeaseRequest,
} from '../../../lib/gen/tidemark/internal/v1/system';
import { NO_BYTES } from '../../../lib/base/bytes';
import { GRANTOR_WAIT_MS } from '../../../lib/lease/lease-terms';
import { sleep, type Clock } from '../../../lib/runtime/clock';
import type { Records } from './records';

/** A limit is stored this far past the one asked for, so that most renewals write nothing. */
const LIMIT_SLACK_US = 1_000_000;
const RAISE_WAIT_MS = 50;

export const UNSERVED_LEASE = HoldLeaseResponse.decode(NO_BYTES);

/** Grants one lease, for one term of the system stream. */
export class LeaseGrantor {
  private readonly serial = new Serial();
  private readonly key: string;
  private freeAtMs: number;
  /** One at a time, so that a lower limit never overwrites one that has been granted. */
  private raising = false;

  constructor(
    private readonly clock: Clock,
    private readonly records: Records,
    name: string,
  ) {
    this.key = `lease/${name}`;
    // An earlier leader may have renewed it just before the election.
    this.freeAtMs = records.leadership.electedAtMs + GRANTOR_WAIT_MS;
  }

  hold({ holder, limit }: HoldLeaseRequest): Promise<HoldLeaseResponse> {
    return this.serial.run(async () => {
      const { leadership } = this.records;
      if (!leadership.isCurrent()) return UNSERVED_LEASE;
      const before = this.stored();
      const remainingMs = Math.ceil(this.freeAtMs - this.clock.monotonicMs());
      const renews = before.holder === holder;
      if (before.holder && !renews && remainingMs > 0) return { ...UNSERVED_LEASE, served: true, remainingMs };

      const epoch = before.epoch + Number(!renews);
      if (!renews && !(await this.store({ holder, epoch, limit: before.limit }))) return UNSERVED_LEASE;
      if (limit > before.limit) await this.raise({ holder, epoch, limit: limit + LIMIT_SLACK_US });
      this.freeAtMs = this.clock.monotonicMs() + GRANTOR_WAIT_MS;
      if (!leadership.isCurrent()) return UNSERVED_LEASE;
      return {
        served: true,
        granted: true,
        epoch,
        previousLimit: before.limit,
        limit: this.stored().limit,
        remainingMs: 0,
      };
    });
  }

  release({ epoch, limit }: ReleaseLeaseRequest): Promise<boolean> {
    return this.serial.run(() => {
      if (!this.records.leadership.isCurrent()) return false;
      const before = this.stored();
      return !before.holder || before.epoch !== epoch || this.store({ holder: '', epoch, limit });
    });
  }

  /** A slow disk must not cost the holder its lease, so the renewal waits only a moment. A later one gets the limit. */
  private async raise(record: LeaseRecord): Promise<void> {
    if (this.raising) return;
    this.raising = true;
    const stored = this.store(record).then(() => (this.raising = false));
    await Promise.race([stored, sleep(this.clock, RAISE_WAIT_MS)]);
  }

  private stored(): LeaseRecord {
    return LeaseRecord.decode(this.records.get(this.key) ?? NO_BYTES);
  }

  private store(record: LeaseRecord): Promise<boolean> {
    return this.records.put(this.key, LeaseRecord.encode(record).finish());
  }
}
