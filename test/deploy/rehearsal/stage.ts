import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { defined, invariant } from '../../../lib/base/assert';
import type { Hosts } from '../../chaos/hosts';
import { type PodTemplate, type Release, selects } from '../manifests';
import { run } from '../run';
import { imageArguments } from './container';
import { Dns, DOMAIN } from './dns';
import { Pod } from './pod';

export const NAMESPACE = 'rehearsal';
/** The number of the host whose address the hub's bridge has. */
const HUB = 253;
const READY_LIMIT_MS = 300_000;

interface Wanted {
  readonly template: PodTemplate;
  /** The headless Service under which a StatefulSet's pod has a name. */
  readonly subdomain?: string;
}

/** What Kubernetes does for a release, less its decisions: the script says which pod starts or ends, and when. */
export class Stage {
  readonly pods = new Map<string, Pod>();
  private readonly dns: Dns;
  /** Every pod that was ever started, by the number of its host. */
  private readonly launched: Pod[] = [];
  private isClosed = false;

  /** Must be made inside the hub of `hosts`. */
  constructor(
    private readonly hosts: Hosts,
    private readonly directory: string,
    public release: Release,
  ) {
    this.dns = new Dns(directory, hosts.addressOf(HUB), NAMESPACE);
  }

  /** The pods that the release asks for, by name, less those whose image has no stand-in. */
  get wanted(): Map<string, Wanted> {
    const pods = this.release.workloads.flatMap(({ metadata, spec }) =>
      Array.from({ length: spec.replicas }, (_, ordinal): [string, Wanted] => [
        `${metadata.name}-${ordinal}`,
        { template: spec.template, subdomain: spec.serviceName },
      ]),
    );
    return new Map(pods.filter(([, { template }]) => imageArguments(template.spec.containers[0].image)));
  }

  pod(name: string): Pod {
    return defined(this.pods.get(name), `the pod ${name}`);
  }

  /** On an address that no pod has had. */
  async start(name: string): Promise<Pod> {
    await this.dns.started();
    const pod = this.launch(name, defined(this.wanted.get(name), `${name} in the release`).template);
    this.pods.set(name, pod);
    this.publish();
    return pod;
  }

  /** Its address goes silent, as a deleted pod's does. Its volumes stay. */
  async remove(name: string, how: 'terminate' | 'kill'): Promise<void> {
    const pod = this.pod(name);
    if (how === 'kill') await pod.kill();
    else invariant((await pod.terminate()) === 0, `${name} did not end cleanly:\n${pod.process.output}`);
    await run(['nsenter', `--net=${pod.placement.network}`, 'ip', 'link', 'set', 'eth0', 'down']);
    this.pods.delete(name);
    this.publish();
  }

  /** Runs the chart's test pods, and gives what they printed. */
  async test(): Promise<string> {
    let output = '';
    for (const manifest of this.release.all('Pod')) {
      const { process } = this.launch(manifest.metadata.name, manifest);
      invariant((await process.exited) === 0, `helm test failed:\n${process.output}`);
      output += process.output;
    }
    return output.trim();
  }

  async ready(names: Iterable<string> = this.pods.keys()): Promise<void> {
    const pods = Array.from(names, (name) => this.pod(name));
    for (const endMs = performance.now() + READY_LIMIT_MS; ; await sleep(200)) {
      for (const { failure } of this.pods.values()) invariant(failure === undefined, failure ?? '');
      const waiting = pods.find(({ isReady }) => !isReady);
      if (!waiting) return;
      invariant(performance.now() < endMs, `${waiting.placement.name} is not ready:\n${waiting.process.output}`);
    }
  }

  /** The pods that a Service leads to. */
  endpoints(service: string): Pod[] {
    const { selector, publishNotReadyAddresses } = this.release.named('Service', service).spec;
    return [...this.pods.values()].filter(
      ({ placement, isReady }) =>
        selects(selector, placement.template.metadata.labels) && (isReady || publishNotReadyAddresses),
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.launched.map((pod) => pod.kill()));
    await this.dns.stop();
  }

  private launch(name: string, template: PodTemplate): Pod {
    const { hosts, release, dns } = this;
    const host = this.launched.length;
    invariant(!this.isClosed, 'the rehearsal is over');
    invariant(host < hosts.count, 'the rehearsal has run out of addresses');
    const place = { address: hosts.addressOf(host), network: `/run/netns/${hosts.prefix}-${host}` };
    const files = { directory: join(this.directory, name), resolvConf: dns.resolvConf };
    return (this.launched[host] = new Pod({ name, template, release, ...place, ...files }, () => this.publish()));
  }

  /** There is no kube-proxy, so every Service's name gives the addresses of its pods. */
  private publish(): void {
    const { wanted } = this;
    const records = this.release.all('Service').flatMap(({ metadata, spec }) =>
      this.endpoints(metadata.name).flatMap(({ placement: { name, address } }) => {
        const service = `${metadata.name}.${NAMESPACE}.${DOMAIN}`;
        const hasOwnName = spec.clusterIP === 'None' && wanted.get(name)?.subdomain === metadata.name;
        return [service, ...(hasOwnName ? [`${name}.${service}`] : [])].map((host) => [address, host] as const);
      }),
    );
    this.dns.publish(records);
  }
}
