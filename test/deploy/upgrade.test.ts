import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { render } from './helm';
import type { Release } from './manifests';

const GROUPS = {
  v1: ['Secret', 'Service', 'Pod'],
  'apps/v1': ['StatefulSet', 'Deployment'],
};
const VALUES = { networkPolicy: { enabled: false }, podDisruptionBudget: { enabled: false } };

const pathOf = (apiVersion: string): string => (apiVersion === 'v1' ? '/api/v1' : `/apis/${apiVersion}`);
const plural = (kind: string): string => `${kind.toLowerCase()}s`;

/** As much of Kubernetes' API as `lookup` needs: discovery, and the objects of the installed release. */
function answers(installed: Release | undefined): Map<string, object> {
  const apps = { groupVersion: 'apps/v1', version: 'v1' };
  return new Map<string, object>([
    ['/version', { major: '1', minor: '35', gitVersion: 'v1.35.0' }],
    ['/api', { kind: 'APIVersions', versions: ['v1'] }],
    ['/apis', { kind: 'APIGroupList', groups: [{ name: 'apps', versions: [apps], preferredVersion: apps }] }],
    ...Object.entries(GROUPS).map(([groupVersion, kinds]): [string, object] => [
      pathOf(groupVersion),
      {
        groupVersion,
        resources: kinds.map((kind) => ({ kind, name: plural(kind), namespaced: true, verbs: ['get'] })),
      },
    ]),
    ...(installed?.manifests ?? []).map((manifest): [string, object] => [
      `${pathOf(manifest.apiVersion)}/namespaces/default/${plural(manifest.kind)}/${manifest.metadata.name}`,
      manifest,
    ]),
  ]);
}

let installed: Release | undefined;
let directory: string;

const api = createServer(({ url = '' }, response) => {
  const answer = answers(installed).get(url.replace(/\?.*/, ''));
  const notFound = { kind: 'Status', apiVersion: 'v1', status: 'Failure', reason: 'NotFound', code: 404 };
  response
    .writeHead(answer ? 200 : 404, { 'content-type': 'application/json' })
    .end(JSON.stringify(answer ?? notFound));
});

const upgrade = async (values: object = {}): Promise<Release> =>
  (installed = await render({ ...VALUES, ...values }, { kubeconfig: join(directory, 'config') }));

beforeAll(async () => {
  await once(api.listen(0, '127.0.0.1'), 'listening');
  directory = await mkdtemp(join(tmpdir(), 'tidemark-test-'));
  const config = {
    'current-context': 'test',
    contexts: [{ name: 'test', context: { cluster: 'test' } }],
    clusters: [{ name: 'test', cluster: { server: `http://127.0.0.1:${(api.address() as AddressInfo).port}` } }],
  };
  await writeFile(join(directory, 'config'), JSON.stringify(config), { mode: 0o600 });
});
beforeEach(() => void (installed = undefined));
afterAll(async () => {
  api.close();
  await rm(directory, { recursive: true });
});

test('generated secrets survive an upgrade, unless a value replaces one', async () => {
  const secretsAfter = async (values?: object) => (await upgrade(values)).named('Secret', 'tidemark').data;
  const first = await secretsAfter();
  expect(new Set(Object.values(first)).size).toBe(3);
  expect(await secretsAfter()).toEqual(first);
  expect(await secretsAfter({ auth: { rootPassword: 'new' } })).toEqual({ ...first, 'root-password': btoa('new') });

  installed = undefined;
  expect((await secretsAfter())['cluster-secret']).not.toBe(first['cluster-secret']);
});

test('scaling in is refused until it is confirmed, and the refusal names the servers to empty', async () => {
  await upgrade({ partition: { replicas: 5 } });
  const advice = "ALTER SYSTEM DELETE SERVER 'tidemark-partition-3', 'tidemark-partition-4'";
  await expect(upgrade({ partition: { replicas: 3 } })).rejects.toThrow(advice);
  await expect(upgrade({ partition: { replicas: 3, scaleInFrom: 4 } })).rejects.toThrow(advice);
  const release = await upgrade({ partition: { replicas: 3, scaleInFrom: 5 } });
  expect(release.named('StatefulSet', 'tidemark-partition').spec.replicas).toBe(3);
  await expect(upgrade({ partition: { replicas: 5, scaleInFrom: 5 } })).rejects.toThrow('left over');
});
