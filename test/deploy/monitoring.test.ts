import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InProcessCluster } from '../../cli/cluster/in-process';
import { DASHBOARDS, fileOf } from '../../deploy/grafana';
import { ROLES } from '../../lib/directory/directory';
import { freePorts } from '../../lib/runtime/node/free-ports';
import { Workload } from '../chaos/workload';
import { Command, ROOT } from '../support/command';
import { RedisServer } from '../support/redis';
import { Session } from '../support/session';
import { describeWithTool, pathOf } from '../support/tools';
import { eventually } from '../support/wait';
import { ALERTS, PROMETHEUS, PROMTOOL, query } from './prometheus';
import { run } from './run';

interface Dashboard {
  readonly templating: { readonly list: readonly { name: string; type: string; query: string }[] };
  readonly panels: readonly { title: string; targets: readonly { expr: string; legendFormat?: string }[] }[];
}

const SHIPPED = DASHBOARDS.map((each): Dashboard => JSON.parse(readFileSync(join(ROOT, fileOf(each)), 'utf8')));
const LAGGING = 'partition-2';
const VARIABLES: Record<string, string> = { job: 'tidemark', tenant: 'default', __rate_interval: '1m' };

const interpolate = (text: string): string => text.replace(/\$(\w+)/g, (_, name: string) => VARIABLES[name] ?? name);
const metricsIn = (text: string): string[] => text.match(/\b(tidemark|process|nodejs)_\w+/g) ?? [];

test("the chart's dashboards are what make dashboards writes", () => {
  expect(SHIPPED).toEqual(JSON.parse(JSON.stringify(DASHBOARDS)));
});

describeWithTool(PROMETHEUS, 'Prometheus, scraping a cluster with a lagging replica', () => {
  const cleanups: (() => Promise<unknown>)[] = [];
  let cluster: InProcessCluster;
  let address: string;

  const ask = (expression: string) => query(address, interpolate(expression));
  const scrape = async (role: string): Promise<string> => {
    const { http } = cluster.manifest.processes.find((each) => each.role === role)!;
    return (await fetch(`http://${http}/metrics`)).text();
  };

  async function startPrometheus(): Promise<void> {
    const targets = cluster.manifest.processes.map(({ http }) => http);
    const config = join(cluster.dataDir, 'prometheus.yaml');
    const scrapes = { job_name: VARIABLES.job, scrape_interval: '1s', static_configs: [{ targets }] };
    await writeFile(config, JSON.stringify({ scrape_configs: [scrapes] }));
    address = `127.0.0.1:${await freePorts(1)}`;
    const flags = [`--config.file=${config}`, `--storage.tsdb.path=${config}.data`, `--web.listen-address=${address}`];
    const prometheus = new Command([pathOf(PROMETHEUS), ...flags]);
    cleanups.push(() => prometheus.kill());
    await eventually(async () => expect(await ask('up == 1')).toHaveLength(targets.length), 60_000);
  }

  /** What an ordinary load does not cause: a wait for a lock, which ends in an error. */
  async function collide(holder: Session, waiter: Session): Promise<void> {
    await holder.run('BEGIN', 'UPDATE contested SET n = n + 1');
    expect(await waiter.errno('UPDATE contested SET n = n + 1')).toBe(1205);
    await holder.run('ROLLBACK');
  }

  beforeAll(async () => {
    const redis = await RedisServer.start();
    cleanups.push(() => redis.kill());
    cluster = await InProcessCluster.start({ redis: redis.url });
    cleanups.push(() => cluster.stop());
    const connect = () => Session.open(cluster.mysql[0]!);
    const [holder, waiter] = [await connect(), await connect()];
    await holder.run(
      'CREATE TABLE contested (id INT PRIMARY KEY, n INT)',
      'INSERT INTO contested VALUES (1, 0)',
      "ALTER SYSTEM SET max_stale_time_for_weak_consistency = '2s'",
      `ALTER SYSTEM SET replay_delay = '4s' SERVER = '${LAGGING}'`,
    );
    await waiter.run('SET ob_trx_lock_timeout = 20000');
    await collide(holder, waiter);
    await startPrometheus();
    await collide(holder, waiter);
    for (const session of [holder, waiter]) session.close();
    const workload = await Workload.start({ connect });
    cleanups.push(() => workload.stop());
  }, 150_000);

  afterAll(async () => {
    for (const cleanup of cleanups.reverse()) await cleanup();
  });

  test.each(ROLES)('promtool check metrics is silent for the %s', async (role) => {
    const input = await scrape(role);
    expect(input).toContain(`role="${role}"`);
    expect(await run([pathOf(PROMTOOL), 'check', 'metrics'], { input })).toBe('');
  });

  test('the metrics in the docs are those that exist, and the alerts use no others', async () => {
    const exposed = (await Promise.all(ROLES.map(scrape))).flatMap((text) =>
      metricsIn(text.match(/^# TYPE.*/gm)!.join()),
    );
    expect(new Set(metricsIn(readFileSync(join(ROOT, 'docs/monitoring.md'), 'utf8')))).toEqual(new Set(exposed));
    for (const name of ALERTS.flatMap(({ expr }) => metricsIn(expr)))
      expect(exposed).toContain(name.replace(/_bucket$/, ''));
  });

  test("each dashboard variable finds the cluster's value", async () => {
    for (const variable of SHIPPED.flatMap(({ templating }) => templating.list).filter(
      ({ type }) => type === 'query',
    )) {
      const [, series = '', label = ''] = /^label_values\((.*), (\w+)\)$/.exec(variable.query) ?? [];
      expect(new Set((await ask(series)).map(({ labels }) => labels[label]))).toEqual(
        new Set([VARIABLES[variable.name]]),
      );
    }
  });

  test.each(SHIPPED.flatMap(({ panels }) => panels))('the panel "$title" finds data', async ({ targets }) => {
    for (const { expr, legendFormat = '' } of targets) {
      await eventually(async () => {
        const found = (await ask(expr)).filter(({ value }) => Number.isFinite(value));
        expect({ expr, found }).not.toEqual({ expr, found: [] });
        for (const label of legendFormat.match(/(?<={{)\w+/g) ?? []) expect(found[0]?.labels).toHaveProperty(label);
      });
    }
  });

  test('the lag panel and the alert both point at the lagging server', async () => {
    const [lag, bound] = SHIPPED[0]!.panels.find(({ title }) => title === 'Lag per replica')!.targets;
    const alert = ALERTS.find((each) => each.alert === 'TidemarkReplicaUnreadable')!;
    for (const expression of [`${lag?.expr} > scalar(${bound?.expr})`, alert.expr]) {
      await eventually(async () => {
        expect(new Set((await ask(expression)).map(({ labels }) => labels.server))).toEqual(new Set([LAGGING]));
      });
    }
  });

  test('the alerts about a lost leader, voter, lease or Redis are silent', async () => {
    for (const { expr } of ALERTS.filter(({ alert }) => /Stream|NoActive|Down/.test(alert))) {
      await eventually(async () => expect({ expr, firing: await ask(expr) }).toEqual({ expr, firing: [] }));
    }
  });
});
