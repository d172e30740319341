import { deepStrictEqual, notEqual, ok } from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { defined } from '../../../lib/base/assert';
import { Workload } from '../../chaos/workload';
import { Certificates } from '../../support/certificates';
import { metricAt } from '../../support/probes';
import { Session } from '../../support/session';
import { eventually } from '../../support/wait';
import { render } from '../helm';
import type { Of, Release } from '../manifests';
import { query } from '../prometheus';
import { DOMAIN } from './dns';
import { IMAGE } from './images';
import { NAMESPACE, type Stage } from './stage';

const SETTLE_LIMIT_MS = 300_000;

const server = (ordinal: number): string => `tidemark-partition-${ordinal}`;

/** The defaults, with the bundled monitoring. An upgrade keeps the Secrets, as `lookup` does in a real cluster. */
export async function renderRelease(values: object = {}, previous?: Release): Promise<Release> {
  const base = { image: IMAGE, monitoring: { bundled: { enabled: true } } };
  const release = await render({ ...base, ...values }, { namespace: NAMESPACE });
  return previous ? release.with(previous.all('Secret')) : release;
}

function tlsSecret(name: string): Of<'Secret'> {
  const certificates = new Certificates(`tidemark-proxy.${NAMESPACE}.${DOMAIN}`);
  const { ca, cert, key } = certificates.pem;
  certificates.remove();
  const data = {
    'ca.crt': ca.toString('base64'),
    'tls.crt': cert.toString('base64'),
    'tls.key': key.toString('base64'),
  };
  return { apiVersion: 'v1', kind: 'Secret', metadata: { name }, data };
}

export async function step(title: string, body: () => Promise<string | void>): Promise<void> {
  const beganMs = performance.now();
  const remark = await body();
  console.log(
    `ok ${((performance.now() - beganMs) / 1000).toFixed(0).padStart(4)} s  ${title}${remark ? `: ${remark}` : ''}`,
  );
}

/** What happens on the stage, and what must hold after each act. */
export class Script {
  constructor(
    private readonly stage: Stage,
    private readonly seed: string,
  ) {}

  async play(): Promise<void> {
    const { stage } = this;
    await step('cold start', () => this.coldStart(1));
    await step('helm test', () => stage.test());
    await step('Prometheus finds every member, and every member finds Redis', () => this.checkMonitoring());

    const workload = await Workload.start({ connect: (client) => this.connect(client) });
    let reported = 0;
    const underLoad = (title: string, body: () => Promise<string | void>): Promise<void> =>
      step(title, async () => {
        const remark = await body();
        await workload.progress();
        const failed = workload.errors.slice(reported);
        reported += failed.length;
        const codes = [...new Set(failed.map((error) => error.split(':')[0]))].join(', ');
        return [remark, `${failed.length} failed statements${codes && ` (${codes})`}`].filter(Boolean).join('; ');
      });
    try {
      await underLoad('a seed is killed and returns on a new address', () => this.replace(server(0), 'kill'));
      await underLoad('a proxy is deleted and replaced', () => this.replace('tidemark-proxy-0', 'terminate'));
      await underLoad('scale from 3 servers to 5', () => this.scaleOut());
      await underLoad('an added server is deleted and returns on a new address', () =>
        this.replace(server(3), 'terminate'),
      );
      await underLoad('scale back to 3', () => this.scaleIn());
    } finally {
      await workload.stop();
    }
    await step('memory', () => this.memory());
    await step('everything is killed, and starts on its old volumes with TLS and a read-only replica', async () => {
      await Promise.all([...stage.pods.keys()].map((name) => stage.remove(name, 'kill')));
      const values = { tls: { clientSecretName: 'tls', clusterSecretName: 'tls' }, readonly: { replicas: 1 } };
      stage.release = await renderRelease(values, stage.release.with([tlsSecret('tls')]));
      const order = await this.coldStart(2);
      await this.untilSql("SELECT DISTINCT server FROM tidemark.replicas WHERE role = 'LEARNER' AND readable", [
        'tidemark-readonly-0',
      ]);
      return order;
    });
    await step('the history holds', async () => {
      deepStrictEqual(await workload.finish(), []);
      const { writes, reads } = workload.history;
      return `${writes.length} writes, ${reads.length} reads`;
    });
    await step('helm test, over TLS', () => stage.test());
  }

  /** Each pod runs, and fails to find the later ones, before the next is started. */
  private async coldStart(round: number): Promise<string> {
    const rank = (name: string): string => createHash('sha256').update(`${this.seed}/${round}/${name}`).digest('hex');
    const order = [...this.stage.wanted.keys()].sort((a, b) => rank(a).localeCompare(rank(b)));
    for (const name of order) await (await this.stage.start(name)).started;
    await this.stage.ready();
    return order.map((name) => name.replace('tidemark-', '')).join(' ');
  }

  private async checkMonitoring(): Promise<void> {
    const members = this.stage.endpoints('tidemark-metrics').length;
    const prometheus = `${this.stage.pod('tidemark-prometheus-0').placement.address}:9090`;
    await eventually(async () => {
      const connected = await query(prometheus, `tidemark_directory_up{job="${NAMESPACE}/tidemark"} == 1`);
      deepStrictEqual(connected.length, members);
    }, SETTLE_LIMIT_MS);
  }

  private async replace(name: string, how: 'kill' | 'terminate'): Promise<string> {
    const before = this.stage.pod(name).placement.address;
    await this.stage.remove(name, how);
    const after = (await this.stage.start(name)).placement.address;
    notEqual(after, before);
    await this.stage.ready();
    await this.untilSql(`SELECT state FROM tidemark.members WHERE name = '${name}'`, ['ACTIVE']);
    await this.untilSql('SELECT server FROM tidemark.replicas WHERE NOT readable', []);
    return `${before} to ${after}`;
  }

  private async scaleOut(): Promise<void> {
    await this.upgrade(5);
    for (const ordinal of [3, 4]) await this.stage.start(server(ordinal));
    await this.stage.ready();
    await this.untilVotersOn([0, 1, 2, 3, 4]);
  }

  private async scaleIn(): Promise<void> {
    const admin = await this.connect();
    await admin
      .run(
        `SET ob_query_timeout = ${SETTLE_LIMIT_MS * 1000}`,
        `ALTER SYSTEM DELETE SERVER '${server(3)}', '${server(4)}'`,
      )
      .finally(() => admin.close());
    await Promise.all([3, 4].map((ordinal) => this.stage.remove(server(ordinal), 'terminate')));
    await this.upgrade(3);
    await this.untilVotersOn([0, 1, 2]);
  }

  private async upgrade(servers: number): Promise<void> {
    const { stage } = this;
    stage.release = await renderRelease({ partition: { replicas: servers } }, stage.release);
    for (const [name, { placement }] of stage.pods) {
      deepStrictEqual(stage.wanted.get(name)?.template, placement.template, `scaling would restart ${name}`);
    }
  }

  private async untilVotersOn(ordinals: readonly number[]): Promise<void> {
    const voters = "FROM tidemark.replicas WHERE role <> 'LEARNER'";
    await this.untilSql(`SELECT DISTINCT server ${voters} ORDER BY server`, ordinals.map(server));
    await this.untilSql(`SELECT DISTINCT COUNT(*) ${voters} GROUP BY stream`, ['3']);
  }

  private untilSql(sql: string, column: readonly string[]): Promise<void> {
    return eventually(async () => {
      const session = await this.connect();
      deepStrictEqual(await session.column(sql).finally(() => session.close()), column);
    }, SETTLE_LIMIT_MS);
  }

  private async memory(): Promise<string> {
    const sizes = this.stage.endpoints('tidemark-metrics').map(async ({ placement: { name, address } }) => {
      const bytes = await metricAt(`${address}:9100`, 'process_resident_memory_bytes');
      return `${name.replace('tidemark-', '')} ${Math.round(bytes / 2 ** 20)} MiB`;
    });
    return (await Promise.all(sizes)).sort().join(', ');
  }

  private async connect(client = 0): Promise<Session> {
    const proxies = this.stage.endpoints('tidemark-proxy');
    ok(proxies.length > 0, 'no proxy is ready');
    const { address } = defined(proxies[client % proxies.length], 'a proxy').placement;
    return Session.open(`${address}:2883`, { password: this.stage.release.secret('tidemark', 'root-password') });
  }
}
