import { NO_VERSION, type Version } from '../base/ids';

export interface Sample {
  /** Every commit acknowledged before this moment has a version at or below `version`. */
  readonly askedAtMs: number;
  /** Every commit begun after this moment has a version above it. */
  readonly answeredAtMs: number;
  readonly version: Version;
}

const MAX_SAMPLES = 2048;
/** Under load a process samples thousands of times a second. One in this interval is kept. */
const RESOLUTION_MS = 2;
/** An old sample may be dropped if its neighbours are no further apart than this share of its age. */
const COARSENESS = 0.02;

/** Ties versions to this process's monotonic clock, so that staleness never depends on a wall clock. */
export class Timeline {
  private samples: Sample[] = [];

  get newest(): Version {
    return this.samples.at(-1)?.version ?? NO_VERSION;
  }

  /** Samples come one at a time, so both the times and the versions rise. */
  record(sample: Sample): void {
    const beforeLast = this.samples.at(-2);
    if (beforeLast && sample.askedAtMs - beforeLast.askedAtMs < RESOLUTION_MS) this.samples.pop();
    this.samples.push(sample);
    if (this.samples.length > MAX_SAMPLES) this.thin(sample.askedAtMs);
  }

  /** The lowest snapshot proven to hold every commit acknowledged before `timeMs`. */
  floorFor(timeMs: number): Version | undefined {
    return this.samples[this.firstIndex((sample) => sample.askedAtMs >= timeMs)]?.version;
  }

  /** A version that was already past at `timeMs`. */
  pastAt(timeMs: number): Version {
    return this.samples[this.firstIndex((sample) => sample.answeredAtMs > timeMs) - 1]?.version ?? NO_VERSION;
  }

  /** A proven upper bound on how long before `nowMs` the first commit that `snapshot` misses was acknowledged. */
  stalenessMs(snapshot: Version, nowMs: number): number | undefined {
    const sample = this.samples[this.firstIndex(({ version }) => version > snapshot) - 1];
    return sample && Math.max(0, nowMs - sample.askedAtMs);
  }

  /** The staleness, or for a version from before the first sample an estimate from the versions. */
  lagMs(version: Version, nowMs: number): number {
    const [first] = this.samples;
    if (!first) return 0;
    return this.stalenessMs(version, nowMs) ?? nowMs - first.askedAtMs + (first.version - version) / 1000;
  }

  /** For display. Between two samples the versions are trusted, so a healthy replica does not seem a sample behind. */
  estimatedLagMs(version: Version, nowMs: number): number {
    const after = this.firstIndex((sample) => sample.version > version);
    const [before, next] = [this.samples[after - 1], this.samples[after]];
    if (!before) return this.lagMs(version, nowMs);
    const issuedAtMs = before.askedAtMs + (version - before.version) / 1000;
    return nowMs - Math.min(issuedAtMs, next?.answeredAtMs ?? nowMs);
  }

  private firstIndex(holds: (sample: Sample) => boolean): number {
    let [low, high] = [0, this.samples.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (holds(this.samples[middle] as Sample)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Every answer stays true with fewer samples; it only gets more cautious. */
  private thin(nowMs: number): void {
    let keptAtMs = -Infinity;
    this.samples = this.samples.filter((sample, index, all) => {
      const next = all[index + 1];
      if (next && next.askedAtMs - keptAtMs <= (nowMs - next.askedAtMs) * COARSENESS) return false;
      keptAtMs = sample.askedAtMs;
      return true;
    });
  }
}
