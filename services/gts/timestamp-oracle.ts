import { latest, NO_VERSION, type Version } from '../../lib/base/ids';
import type { Tenure } from '../../lib/lease/lease-holder';

/**
 * A commit version can be one above the last timestamp issued. With this step it is still below the next one, so a
 * transaction that begins its commit later always gets a higher version.
 */
const STEP = 2;
/** How far ahead the stored limit is kept: longer than a lease, so that a steady clock never reaches it. */
const HEADROOM_US = 1_200_000;

/** Hands out rising timestamps that follow the wall clock, for one tenure of the lease. */
export class TimestampOracle implements Tenure {
  private limit = NO_VERSION;

  constructor(
    private last: Version,
    private readonly wallUs: () => number,
  ) {}

  /** Undefined while the stored limit leaves no room. */
  next(): Version | undefined {
    const lowest = this.last + STEP;
    if (lowest > this.limit) return undefined;
    // A clock that has jumped past the limit is ignored until the limit follows, so that the room is not used up.
    const wall = this.wallUs();
    this.last = (wall > lowest && wall <= this.limit ? wall : lowest) as Version;
    return this.last;
  }

  extended(limit: Version): void {
    this.limit = limit;
  }

  wantedLimit(): Version {
    return (latest(this.last, this.wallUs() as Version) + HEADROOM_US) as Version;
  }

  used(): Version {
    return this.last;
  }
}
