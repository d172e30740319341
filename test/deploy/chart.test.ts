import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT, tidemark } from '../support/command';
import { CHART, helm, render } from './helm';
import { type Manifest, type Of, type Release, selects } from './manifests';
import { validate } from './schemas';

const readYaml = (path: string) => parse(readFileSync(join(ROOT, path), 'utf8'));

const SCHEDULING = {
  nodeSelector: { disk: 'ssd' },
  tolerations: [{ key: 'database', operator: 'Exists' }],
  priorityClassName: 'high',
  affinity: { nodeAffinity: { preferredDuringSchedulingIgnoredDuringExecution: [] } },
  podLabels: { team: 'tides' },
  podAnnotations: { note: 'a: "b"' },
  extraEnv: [{ name: 'NODE_OPTIONS', value: '--max-old-space-size=512' }],
};

const VALUES = {
  defaults: {},
  kind: readYaml('deploy/kind/values.yaml'),
  everything: {
    antiAffinity: 'hard',
    imagePullSecrets: [{ name: 'registry' }],
    tls: { clientSecretName: 'client-tls', required: true, clusterSecretName: 'cluster-tls' },
    partition: { replicas: 5, storage: { className: 'fast' }, ...SCHEDULING },
    readonly: { replicas: 2 },
    proxy: { service: { type: 'LoadBalancer', annotations: { internal: 'true' } }, ...SCHEDULING },
    redis: { mode: 'external', external: { url: 'rediss://:hush@redis.example:6380' } },
    networkPolicy: {
      clientsFrom: [{ podSelector: { matchLabels: { app: 'shop' } } }],
      monitoringFrom: [{ namespaceSelector: {} }],
    },
    monitoring: {
      serviceMonitor: { enabled: true, labels: { release: 'monitoring' } },
      prometheusRule: { enabled: true },
      dashboards: { enabled: true },
      bundled: { enabled: true },
    },
  },
  least: {
    auth: { existingSecret: 'mine' },
    redis: { mode: 'none' },
    networkPolicy: { enabled: false },
    podDisruptionBudget: { enabled: false },
  },
};

const serveHelp = tidemark(['serve', '--help']);

const podsOf = (release: Release) => [...release.workloads.map(({ spec }) => spec.template), ...release.all('Pod')];
const membersOf = (release: Release) => podsOf(release).filter(({ metadata }) => metadata.labels?.['tidemark/member']);
const variableOf = ({ spec }: Of<'Deployment'>, name: string) =>
  spec.template.spec.containers[0].env?.find((each) => each.name === name);

describe.each(Object.entries(VALUES))('with the values "%s"', (_, values) => {
  let release: Release;
  beforeAll(async () => void (release = await render(values)));

  test('helm lint passes', async () => {
    expect(await helm(['lint', '--strict', CHART], values)).toContain('0 chart(s) failed');
  });

  test("every object fits Kubernetes' schema", () => {
    expect(release.manifests.length).toBeGreaterThan(8);
    for (const manifest of release.manifests) validate(manifest);
  });

  test('every pod is unprivileged, read-only and limited', () => {
    for (const { spec } of podsOf(release)) {
      expect(spec).toMatchObject({
        automountServiceAccountToken: false,
        enableServiceLinks: false,
        securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
        containers: [
          {
            securityContext: {
              readOnlyRootFilesystem: true,
              allowPrivilegeEscalation: false,
              capabilities: { drop: ['ALL'] },
            },
            resources: { limits: { memory: expect.any(String) } },
          },
        ],
      });
    }
  });

  test('every Service leads to pods that have its ports', () => {
    for (const { spec } of release.all('Service')) {
      const pods = podsOf(release).filter(({ metadata }) => selects(spec.selector, metadata.labels));
      expect(pods).not.toEqual([]);
      const ports = spec.ports.map(({ port, targetPort }) => ({ name: targetPort, containerPort: port }));
      for (const pod of pods) expect(pod.spec.containers[0].ports).toEqual(expect.arrayContaining(ports));
    }
  });

  test('every variable is a flag of tidemark serve, and every secret key exists', async () => {
    const known = (await serveHelp).output.match(/TIDEMARK_\w+/g);
    for (const { name, valueFrom } of membersOf(release).flatMap(({ spec }) => spec.containers[0].env ?? [])) {
      if (name.startsWith('TIDEMARK_')) expect(known).toContain(name);
      const source = valueFrom?.secretKeyRef;
      if (source && source.name !== 'mine') expect(release.secret(source.name, source.key)).not.toBe('');
    }
  });
});

test('the schema check refuses a wrong type and a misspelt field', () => {
  const service = { apiVersion: 'v1', kind: 'Service', metadata: { name: 'a' } };
  expect(() => validate({ ...service, spec: { ports: [{ port: 'x' }] } } as Manifest)).toThrow(/port/);
  expect(() => validate({ ...service, spec: { ports: [{ port: 1, nodeport: 2 }] } } as Manifest)).toThrow(/nodeport/);
});

test('partition servers start together and find each other before they are ready', async () => {
  const release = await render({ clusterDomain: 'k8s.example' }, { name: 'shop', namespace: 'prod' });
  const servers = release.named('StatefulSet', 'shop-tidemark-partition');
  expect(servers.spec).toMatchObject({ podManagementPolicy: 'Parallel', serviceName: 'shop-tidemark-partition' });
  expect(release.named('Service', 'shop-tidemark-partition').spec).toMatchObject({
    clusterIP: 'None',
    publishNotReadyAddresses: true,
  });
  expect(variableOf(servers, 'TIDEMARK_SEEDS')?.value?.split(',')).toEqual(
    [0, 1, 2].map((ordinal) => `shop-tidemark-partition-${ordinal}.shop-tidemark-partition.prod.svc.k8s.example:2882`),
  );
});

test('scaling out restarts no pod', async () => {
  expect(podsOf(await render({ partition: { replicas: 5 } }))).toEqual(podsOf(await render()));
});

test('secrets appear only in Secrets, and only proxies get the root password', async () => {
  const rootPassword = 'hush: "$(x)"\n#';
  const release = await render({ ...VALUES.everything, auth: { rootPassword, clusterSecret: 'hush-hush-hush-hush' } });
  expect(release.secret('tidemark', 'root-password')).toBe(rootPassword);
  expect(JSON.stringify(release.manifests)).not.toContain('hush');
  const trusted = release.workloads.filter((workload) => variableOf(workload, 'TIDEMARK_ROOT_PASSWORD'));
  expect(trusted.map(({ metadata }) => metadata.name)).toEqual(['tidemark-proxy']);
});

test('the internal port and Redis admit members only', async () => {
  const { manifests } = await render();
  const members = [{ podSelector: { matchLabels: expect.objectContaining({ 'tidemark/member': 'true' }) } }];
  const ports = (...numbers: number[]) => numbers.map((port) => ({ protocol: 'TCP', port }));
  expect(manifests.filter(({ kind }) => kind === 'NetworkPolicy')).toEqual(
    [
      [{ from: members, ports: ports(2882) }, { ports: ports(9100) }],
      [{ ports: ports(2883, 2884) }],
      [{ from: members, ports: ports(6379) }],
    ].map((ingress) => expect.objectContaining({ spec: expect.objectContaining({ ingress }) })),
  );
});

test('the alerts select the job that the ServiceMonitor gives', async () => {
  const { manifests } = await render(VALUES.everything, { namespace: 'prod' });
  const textOf = (wanted: string) => JSON.stringify(manifests.find(({ kind }) => kind === wanted));
  expect(textOf('ServiceMonitor')).toContain('"replacement":"prod/tidemark"');
  expect(new Set(textOf('PrometheusRule').match(/job=[^}]*/g))).toEqual(new Set(['job=\\"prod/tidemark\\"']));
});

test('the longest release names give legal and distinct names', async () => {
  const namesOf = async (last: string) =>
    (await render(VALUES.everything, { name: 'x'.repeat(52) + last })).manifests.map(({ metadata }) => metadata.name);
  const [first, second] = [await namesOf('a'), await namesOf('b')];
  for (const name of first) expect(name.length).toBeLessThanOrEqual(name.endsWith('-partition') ? 52 : 63);
  expect(first.filter((name) => second.includes(name))).toEqual([]);
});

test("the defaults with monitoring ask for under 2 GiB, and kind publishes the values' ports", async () => {
  const release = await render(VALUES.kind);
  const mebibytes = release.workloads.map(
    ({ spec }) => spec.replicas * parseInt(spec.template.spec.containers[0].resources.requests.memory ?? ''),
  );
  expect(mebibytes.reduce((a, b) => a + b)).toBeLessThan(2048);
  const nodePorts = release.all('Service').flatMap(({ spec }) => spec.ports.flatMap(({ nodePort }) => nodePort ?? []));
  const mappings: { containerPort: number }[] = readYaml('deploy/kind/cluster.yaml').nodes[0].extraPortMappings;
  expect(nodePorts.sort()).toEqual(mappings.map(({ containerPort }) => containerPort).sort());
});

test("the chart's appVersion is the package's version", () => {
  expect(readYaml('helm/tidemark/Chart.yaml').appVersion).toBe(readYaml('package.json').version);
});

test.each([
  [{ partition: { replicas: 2 } }, /partition\/replicas/],
  [{ proxy: { replica: 3 } }, /'replica' not allowed/],
  [{ auth: { clusterSecret: 'short' } }, /clusterSecret/],
  [{ auth: { existingSecret: 'mine', rootPassword: 'x' } }, /one or the other/],
  [{ tls: { required: true } }, /needs a certificate/],
  [{ redis: { mode: 'external' } }, /goes together/],
  [{ redis: { external: { url: 'redis://redis.example' } } }, /goes together/],
])('%j is refused', async (values, message) => {
  await expect(render(values)).rejects.toThrow(message);
});
