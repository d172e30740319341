import type { Awaitable } from '../../../lib/base/awaitable';
import { latest, NO_VERSION, type TenantId, type Version } from '../../../lib/base/ids';
import { ER, SqlError } from '../../../lib/base/sql-error';
import type { ActivePeer } from '../../../lib/cluster/active-peer';
import { CoalescedCall } from '../../../lib/cluster/coalesced-call';
import type { Deadline } from '../../../lib/cluster/deadline';
import type { Parameters } from '../../../lib/cluster/parameters';
import { AggregatorServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/versions';
import type { ProxyContext } from '../cluster/proxy-context';

/** `version`, once the timestamp service is known to have passed it. No read may use a snapshot before that. */
export async function reach({ timestamps }: ProxyContext, version: Version, deadline: Deadline): Promise<Version> {
  if (version <= timestamps.timeline.newest || version <= (await timestamps.fetch(deadline))) return version;
  const advice = 'Use a value of current_scn(), @@last_commit_version or @@last_read_snapshot from this cluster';
  throw new SqlError(ER.WRONG_ARGUMENTS, `Snapshot ${version} is in the future. ${advice}`);
}

/** A proxy that asks again this soon is busy enough to want the version held. */
const BUSY_WITHIN_MS = 10;

/** Where one tenant's weak reads on this proxy get their snapshots. */
export class WeakVersions {
  /** For proxy-monotonic reads: the highest snapshot that any has used. */
  highestServed = NO_VERSION;
  usedAtMs = -Infinity;

  private readonly call: CoalescedCall<Version>;
  private nextFloor = NO_VERSION;
  /** The last answer, and until when it is surely the aggregator's version still. */
  private held = { version: NO_VERSION, untilMs: -Infinity };
  private monotonicity: Parameters['monotonicity'] | undefined;
  /** Reads under another mode may have run ahead, so no monotonic snapshot is older than the switch. */
  private switchedAtMs = -Infinity;

  constructor(
    private readonly proxy: ProxyContext,
    aggregator: ActivePeer,
    tenant: TenantId,
  ) {
    const client = proxy.rpc.client(AggregatorServiceDefinition);
    const { clock } = proxy.runtime;
    this.call = new CoalescedCall(clock, async () => {
      const sentAtMs = clock.monotonicMs();
      const request = { tenant, floor: this.nextFloor, wantsHold: sentAtMs - this.held.untilMs < BUSY_WITHIN_MS };
      const response = await aggregator.ask((address, options) =>
        client.call(address, 'getWeakReadVersion', request, options),
      );
      if (!response) return undefined;
      this.held = { version: response.version as Version, untilMs: sentAtMs + response.holdMs };
      return this.held.version;
    });
  }

  configure({ monotonicity }: Parameters): void {
    if (monotonicity === 'none') this.switchedAtMs = -Infinity;
    else if (monotonicity !== (this.monotonicity ?? monotonicity))
      this.switchedAtMs = this.proxy.runtime.clock.monotonicMs();
    this.monotonicity = monotonicity;
  }

  /**
   * The lowest snapshot that the bound allows a read that began at `beganAtMs`, and at least `wanted`. Undefined if
   * that takes a fresh timestamp.
   */
  floor({ monotonicity }: Parameters, boundMs: number, beganAtMs: number, wanted: Version): Version | undefined {
    const { timeline } = this.proxy.timestamps;
    this.usedAtMs = beganAtMs;
    const bounded = timeline.floorFor(Math.max(beganAtMs - boundMs, this.switchedAtMs));
    if (bounded === undefined || wanted > timeline.newest) return undefined;
    return latest(bounded, wanted, monotonicity === 'proxy' ? this.highestServed : NO_VERSION);
  }

  /** The aggregator's version, after raising it to `floor`. */
  clusterVersion(floor: Version, deadline: Deadline): Awaitable<Version> {
    const { version, untilMs } = this.held;
    if (floor <= version && this.proxy.runtime.clock.monotonicMs() < untilMs) return version;
    if (floor > this.nextFloor) this.nextFloor = floor;
    return this.call.insist(deadline, 'the weak read version service');
  }
}
