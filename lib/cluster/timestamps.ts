import { Histogram } from 'prom-client';
import type { Version } from '../base/ids';
import { TimestampServiceDefinition } from '../gen/tidemark/internal/v1/versions';
import { every, type Timer, untilBeat } from '../runtime/clock';
import type { ServiceContext } from '../service/service';
import { ActivePeer } from './active-peer';
import type { ClusterView } from './cluster-view';
import { CoalescedCall } from './coalesced-call';
import type { Deadline } from './deadline';
import { LATENCY_BUCKETS } from './latency-buckets';
import { Timeline } from './timeline';

/** The client of the timestamp service. Every answer also becomes a sample of the timeline. */
export class Timestamps {
  readonly timeline = new Timeline();
  private readonly peer: ActivePeer;
  private readonly call: CoalescedCall<Version>;
  private sampler: Timer | undefined;
  private askedAtMs = -Infinity;

  constructor(
    private readonly context: ServiceContext,
    private readonly cluster: ClusterView,
  ) {
    const { clock } = context.runtime;
    const client = context.rpc.client(TimestampServiceDefinition);
    const latency = new Histogram({
      name: 'tidemark_gts_request_duration_seconds',
      help: 'Round trips to the timestamp service.',
      buckets: LATENCY_BUCKETS,
      registers: [context.metrics],
    });
    this.peer = new ActivePeer(clock, () => cluster.membersOf('gts'));
    this.call = new CoalescedCall(clock, async () => {
      const askedAtMs = (this.askedAtMs = clock.monotonicMs());
      const response = await this.peer.ask((address, options) => client.call(address, 'getTimestamp', {}, options));
      if (!response) return undefined;
      const sample = { askedAtMs, answeredAtMs: clock.monotonicMs(), version: response.timestamp as Version };
      latency.observe((sample.answeredAtMs - askedAtMs) / 1000);
      this.timeline.record(sample);
      return sample.version;
    });
  }

  /** A timestamp issued after this call was made, or undefined if the service is away. */
  tryFetch(): Promise<Version | undefined> {
    return this.call.join();
  }

  /** The newest timestamp known, after a brief wait for a fresh one. */
  async newest(): Promise<Version> {
    return (await this.call.joinBriefly()) ?? this.timeline.newest;
  }

  fetch(deadline: Deadline): Promise<Version> {
    return this.call.insist(deadline, 'the timestamp service');
  }

  /** Keeps the timeline growing while nothing else asks for timestamps. */
  sampleEvery(wantedMs: () => number): void {
    const { clock } = this.context.runtime;
    const intervalMs = (): number => this.cluster.pauseMs(wantedMs());
    this.sampler = every(
      clock,
      () => untilBeat(clock, intervalMs()),
      async () => {
        if (clock.monotonicMs() - this.askedAtMs >= intervalMs() / 2) await this.call.join();
      },
    );
  }

  stop(): void {
    this.sampler?.cancel();
    this.peer.stop();
  }
}
