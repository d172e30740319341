import { defined } from '../../../lib/base/assert';
import { SYSTEM_STREAM } from '../../../lib/base/ids';
import { keyFromBytes } from '../../../lib/base/key';
import { toRefusal } from '../../../lib/cluster/refusal';
import { SystemServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/system';
import type { Leadership } from '../leader/leadership';
import type { PartitionContext } from '../server/partition-context';
import type { ReplicaSet } from '../server/replica-set';
import { Balancer } from './balancer';
import { readCatalog } from './catalog-reader';
import { ConfigKeeper, foundingConfig } from './config-keeper';
import { DurableCounter } from './counter';
import { LeaseGrantor, UNSERVED_LEASE } from './lease-grantor';
import { Records } from './records';
import { RollCall } from './roll-call';

/** What the leader of the system stream keeps for one term. */
class Office {
  readonly config: ConfigKeeper;
  readonly rollCall: RollCall;
  readonly balancer: Balancer;
  private readonly records: Records;
  private readonly grantors = new Map<string, LeaseGrantor>();
  private readonly counters = new Map<string, DurableCounter>();

  constructor(
    private readonly server: PartitionContext,
    readonly leadership: Leadership,
  ) {
    this.records = new Records(leadership);
    this.config = new ConfigKeeper(this.records, (config) => server.cluster.adopt(config));
    this.rollCall = new RollCall(server.runtime.clock);
    this.balancer = new Balancer(server, this.config, this.rollCall);
  }

  grantor(name: string): LeaseGrantor {
    let grantor = this.grantors.get(name);
    if (!grantor) this.grantors.set(name, (grantor = new LeaseGrantor(this.server.runtime.clock, this.records, name)));
    return grantor;
  }

  counter(name: string): DurableCounter {
    let counter = this.counters.get(name);
    if (!counter)
      this.counters.set(name, (counter = new DurableCounter(this.server.runtime.clock, this.records, name)));
    return counter;
  }
}

/** Serves the system stream while this server leads it. Returns the balancer's round. */
export function serveSystem(
  server: PartitionContext,
  replicas: ReplicaSet,
  founders: readonly string[],
): () => Promise<void> {
  let latest: Office | undefined;
  function office(): Office | undefined {
    const leadership = replicas.get(SYSTEM_STREAM)?.leadership;
    if (latest?.leadership !== leadership) latest = undefined;
    return leadership?.isCurrent() ? (latest ??= new Office(server, leadership)) : undefined;
  }

  server.rpc.serve(SystemServiceDefinition, {
    async announce({ member, knownRevision }) {
      const held = office();
      if (held && !held.config.current) await held.config.update(foundingConfig(founders));
      const config = held?.config.current;
      if (!config) return { served: false, members: [], config };
      held.rollCall.announce(defined(member, 'an announced member'));
      return {
        served: true,
        members: held.rollCall.present(),
        config: config.revision > knownRevision ? config : undefined,
      };
    },
    async updateConfig({ config }) {
      const keeper = office()?.config;
      const stored = await keeper?.update(defined(config, 'a configuration'));
      return { served: stored !== undefined, stored: stored === true, config: keeper?.current };
    },
    holdLease: (request) => office()?.grantor(request.lease).hold(request) ?? UNSERVED_LEASE,
    releaseLease: async (request) => ({ served: (await office()?.grantor(request.lease).release(request)) ?? false }),
    async takeFromCounter({ name, count, above }) {
      const first = await office()?.counter(name).take(count, BigInt(above));
      return { served: first !== undefined, first: String(first ?? 0) };
    },
    async readCatalog(request) {
      const leadership = office()?.leadership;
      const catalog =
        leadership && (await readCatalog(server, leadership, request).catch((error) => void toRefusal(error)));
      return { served: catalog !== undefined, version: 0, items: [], collected: false, ...catalog };
    },
    findLockHolder({ key }) {
      const locks = office()?.leadership.locks;
      return { served: locks !== undefined, session: locks?.exclusiveHolder(keyFromBytes(key))?.opening.session };
    },
  });

  return async () => office()?.balancer.round();
}
