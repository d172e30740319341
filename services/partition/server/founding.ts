import { pollAll } from '../../../lib/cluster/poll';
import { FoundingServiceDefinition, type IdentifyResponse } from '../../../lib/gen/tidemark/internal/v1/system';
import { sleep } from '../../../lib/runtime/clock';
import { randomId } from '../../../lib/runtime/runtime';
import { StartupError, type ServiceContext } from '../../../lib/service/service';
import type { Identity } from './identity';

const RETRY_MS = 40;
const CALL = { timeoutMs: 300 };

type Answers = ReadonlyMap<string, IdentifyResponse>;

/**
 * Finds out which cluster the seeds form. The first seed founds one only when every seed says that it has none, so a
 * server that lost its disk joins its old cluster and never starts a second.
 */
export class Founding {
  private stopped = false;

  constructor(
    private readonly context: ServiceContext,
    private readonly identity: Identity,
    private readonly path: string,
  ) {
    context.rpc.serve(FoundingServiceDefinition, {
      identify: () => ({ memberId: identity.memberId, cluster: identity.cluster, founders: identity.founders }),
    });
  }

  /** True once the server is known to be among its own. False if stopped first. */
  async settle(): Promise<boolean> {
    while (!this.stopped) {
      const answers = await this.askAround();
      if (this.stopped) break;
      if (this.identity.cluster ? this.confirm(answers) : await this.enter(answers)) return !this.stopped;
      await sleep(this.context.runtime.clock, RETRY_MS);
    }
    return false;
  }

  stop(): void {
    this.stopped = true;
  }

  private async askAround(): Promise<Answers> {
    const { rpc, directory, self } = this.context;
    const others = directory.members().filter(({ role, name }) => role === 'partition' && name !== self.name);
    const client = rpc.client(FoundingServiceDefinition);
    const answers = await pollAll([self, ...others], ({ address }) => client.call(address, 'identify', {}, CALL));
    return new Map(answers.map(([{ name }, answer]) => [name, answer]));
  }

  private ofSeeds(answers: Answers): IdentifyResponse[] {
    return this.context.seeds.flatMap((seed) => answers.get(seed) ?? []);
  }

  /** The cluster of most seeds or, when all have answered, the only one that any of them names. */
  private prevailing(answers: Answers): IdentifyResponse | undefined {
    const { length } = this.context.seeds;
    const heard = this.ofSeeds(answers);
    const joined = heard.filter(({ cluster }) => cluster);
    return joined.find(({ cluster }) => {
      const votes = joined.filter((other) => other.cluster === cluster).length;
      return votes > length / 2 || (heard.length === length && votes === joined.length);
    });
  }

  private confirm(answers: Answers): boolean {
    const own = this.identity.cluster;
    const cluster = this.prevailing(answers)?.cluster;
    if (cluster && cluster !== own) {
      throw new StartupError(
        `${this.path} holds data of cluster ${own}, but the seeds form cluster ${cluster}. ` +
          'Use the right directory, or an empty one',
      );
    }
    // Seeds may have been deleted since, so the word of any other server will do while none disagrees.
    const named = [...answers.values()].filter((answer) => answer.cluster);
    return cluster === own || (named.length > 1 && named.every((answer) => answer.cluster === own));
  }

  private async enter(answers: Answers): Promise<boolean> {
    const { seeds, self, runtime } = this.context;
    const heard = this.ofSeeds(answers);
    const existing = this.prevailing(answers);
    if (existing) {
      await this.identity.join(existing.cluster, existing.founders);
    } else if (
      self.name === seeds[0] &&
      heard.length === seeds.length &&
      [...answers.values()].every((a) => !a.cluster)
    ) {
      await this.identity.join(
        randomId(runtime.random),
        heard.map(({ memberId }) => memberId),
      );
    } else {
      return false;
    }
    runtime.log.info({ cluster: this.identity.cluster }, existing ? 'joined the cluster' : 'founded the cluster');
    return true;
  }
}
