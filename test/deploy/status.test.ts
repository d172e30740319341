import { type Browser, chromium, type Page } from 'playwright-core';
import { wholePage } from '../../services/proxy/status/page/document';
import { overview } from '../../services/proxy/status/page/overview';
import type { StatusReport } from '../../services/proxy/status/report';
import { useCluster } from '../support/cluster';
import { tidemark } from '../support/command';
import { describeWithTool, pathOf, type Tool } from '../support/tools';
import { eventually } from '../support/wait';

const CHROMIUM: Tool = { program: 'chromium', debianPackage: 'chromium' };
const LOOPBACK_ONLY = [
  '--disable-quic',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];
const LAGGING = 'partition-2';
const WEAK_READS = 20;
const PASSWORD = 'hush-hush';

const cluster = useCluster({ rootPassword: PASSWORD });
const httpOf = (name: string): string => cluster.running.manifest.processes.find((each) => each.name === name)!.http;

async function delayReplay(delay: string): Promise<void> {
  await (await cluster.session()).run(`ALTER SYSTEM SET replay_delay = '${delay}' SERVER = '${LAGGING}'`);
}

beforeAll(async () => {
  const session = await cluster.session();
  await session.run(
    'CREATE TABLE tide (id INT PRIMARY KEY)',
    "ALTER SYSTEM SET max_stale_time_for_weak_consistency = '2s'",
    ...Array<string>(WEAK_READS).fill('SELECT /*+ READ_CONSISTENCY(WEAK) */ * FROM tide'),
  );
});

describe('tidemark status', () => {
  test('--json gives the leaders that SQL gives, and the reads that were made', async () => {
    const session = await cluster.session();
    await eventually(async () => {
      const { output } = await tidemark(['status', '--json', '--data-dir', cluster.running.dataDir]);
      const { problems, members, tenants }: StatusReport = JSON.parse(output);
      expect(problems).toEqual([]);
      expect(members).toHaveLength(8);
      expect(tenants).toMatchObject([{ name: 'default', boundUs: 2_000_000, reads: { weak: WEAK_READS } }]);
      expect(tenants[0]?.reads.staleness.reduce((sum, { count }) => sum + count, 0)).toBeGreaterThanOrEqual(WEAK_READS);
      expect(tenants[0]?.replicas.filter(({ role }) => role === 'LEADER').map(({ server }) => server)).toEqual(
        await session.column("SELECT server FROM tidemark.replicas WHERE tenant = 'default' AND role = 'LEADER'"),
      );
      expect(output).not.toContain(PASSWORD);
    });
  });

  test('names a replica that is past the bound', async () => {
    await delayReplay('60s');
    await eventually(async () => {
      const { status, output } = await tidemark(['status', '--http', httpOf('proxy-0')]);
      expect(output).toMatch(/^! partition-2 is [\d.]+ s behind on tenant default, past the bound of 2 s\.$/m);
      expect(output).toMatch(/^\d+ +partition-2 +follower +[\d.]+ s +#{20} +NO /m);
      expect(status).toBe(0);
    });
    await delayReplay('0s');
  });

  test("says what to do when the port is not a proxy's", async () => {
    const { status, output } = await tidemark(['status', '--http', httpOf('gts-0')]);
    expect(output).toContain(`No Tidemark proxy answers at ${httpOf('gts-0')}`);
    expect(status).toBe(1);
  });
});

describeWithTool(CHROMIUM, 'the status page', () => {
  let browser: Browser;
  let page: Page;

  const open = () => page.goto(`http://${httpOf('proxy-0')}/`);
  const untilText = (selector: string, text: RegExp) =>
    eventually(async () => expect((await page.locator(selector).allInnerTexts()).join('\n')).toMatch(text));

  beforeAll(
    async () => void (browser = await chromium.launch({ executablePath: pathOf(CHROMIUM), args: LOOPBACK_ONLY })),
  );
  beforeEach(async () => void (page = await browser.newPage()));
  afterEach(() => page.close());
  afterAll(() => browser.close());

  test('follows a replica past the bound and back, with no error and no outside request', async () => {
    const hosts = new Set<string>();
    const errors: string[] = [];
    page.on('request', (request) => hosts.add(new URL(request.url()).host));
    page.on('console', (message) => errors.push(message.text()));
    page.on('pageerror', ({ message }) => errors.push(message));
    await open();
    await untilText('.verdict', /every replica is within its bound/);
    await untilText('.tenant', new RegExp(`for ${WEAK_READS} weak reads`));
    await eventually(async () => expect(await page.locator('td .leader').count()).toBe(3));

    await delayReplay('60s');
    await untilText('.verdict', /partition-2 is .* behind/);
    await untilText(`td[data-server="${LAGGING}"]`, /unreadable/);
    await delayReplay('0s');
    await untilText('dl', /9 of 9/);
    expect([...hosts]).toEqual([httpOf('proxy-0')]);
    expect(errors).toEqual([]);
  });

  test('fits a phone', async () => {
    await page.setViewportSize({ width: 375, height: 700 });
    await open();
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
  });

  test('shows names as text', async () => {
    const name = `"'><img src=x><b id=injected>&amp;`;
    const report: StatusReport = {
      format: 1,
      proxy: name,
      problems: [name],
      systemLeader: name,
      members: [{ name, role: 'partition', zone: name, address: name, state: name }],
      tenants: [
        {
          name,
          boundUs: 1e6,
          logStreams: 1,
          replicas: [{ stream: 1, server: name, role: name, lagUs: 2e6, readable: false, heldBackBy: name }],
          reads: { strong: 0, weak: 0, fromFollowers: 0, staleness: [] },
        },
      ],
    };
    await page.setContent(wholePage(overview({ atMs: 0, report }, [{ atMs: 0, report }])));
    expect(await page.locator('img, #injected').count()).toBe(0);
    expect(await page.locator('.tenant h2').innerText()).toBe(`Tenant ${name}`);
    expect(await page.locator('.roles li').getAttribute('title')).toBe(name);
  });

  test('still answers without a majority, and says so when its proxy is gone', async () => {
    await open();
    for (const name of ['partition-1', 'partition-2']) await cluster.running.stopMember(name);
    await untilText('.verdict', /The system log stream has no leader[^]*partition-1 does not answer/);
    expect(await page.locator('#lost').isVisible()).toBe(false);
    await cluster.running.stopMember('proxy-0');
    await page.locator('#lost').waitFor({ state: 'visible' });
  });
});
