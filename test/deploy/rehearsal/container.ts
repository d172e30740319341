import { randomUUID } from 'node:crypto';
import { chmodSync, chownSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defined } from '../../../lib/base/assert';
import { pathOf } from '../../support/tools';
import type { PodTemplate, Release, Variable } from '../manifests';
import { PROMETHEUS } from '../prometheus';
import { BASE_IMAGE, IMAGE, LIMITS } from './images';

/** One pod, with all that Kubernetes would have decided for it. */
export interface Placement {
  readonly name: string;
  readonly template: PodTemplate;
  readonly address: string;
  /** The path of its network namespace. */
  readonly network: string;
  readonly resolvConf: string;
  /** Holds a folder for each volume, which a later pod of the same name finds again. */
  readonly directory: string;
  readonly release: Release;
}

/** What stands in for an image, as the last arguments of `podman run`. Undefined where nothing can. */
export function imageArguments(image: string): string[] | undefined {
  if (image.startsWith(`${IMAGE.repository}:`)) return [image];
  if (image.includes('/redis:')) return [BASE_IMAGE];
  if (image.includes('/prometheus:')) return ['--volume', `${pathOf(PROMETHEUS)}:/usr/bin/prometheus:ro`, BASE_IMAGE];
  return undefined;
}

/** The arguments of `podman run` that do what the pod's spec says. */
export function runArguments(pod: Placement): string[] {
  const { containers, securityContext: ids } = pod.template.spec;
  const [{ image, command, args = [], env = [], volumeMounts = [], resources, securityContext }] = containers;
  const variables = new Map<string, string>();
  const expand = (text: string): string =>
    text.replace(/\$\((\w+)\)/g, (all, name: string) => variables.get(name) ?? all);
  for (const variable of env) variables.set(variable.name, lookUp(variable, pod) ?? expand(variable.value ?? ''));
  return [
    ...LIMITS,
    ...['--pull=never', '--http-proxy=false', '--hostname', pod.name, '--network', `ns:${pod.network}`, '--no-hosts'],
    ...['--volume', `${pod.resolvConf}:/etc/resolv.conf:ro`],
    ...['--user', `${ids.runAsUser}:${ids.runAsGroup}`, '--group-add', String(ids.fsGroup)],
    ...['--memory', defined(resources.limits.memory, 'a memory limit').replace(/i$/, '')],
    ...(securityContext.readOnlyRootFilesystem ? ['--read-only', '--read-only-tmpfs=false'] : []),
    ...(securityContext.allowPrivilegeEscalation === false ? ['--security-opt', 'no-new-privileges'] : []),
    ...(securityContext.capabilities?.drop ?? []).flatMap((capability) => ['--cap-drop', capability]),
    ...[...variables].flatMap(([name, value]) => ['--env', `${name}=${value}`]),
    ...volumeMounts.flatMap(({ name, mountPath, readOnly }) => [
      '--volume',
      `${prepareVolume(name, pod)}:${mountPath}:${readOnly ? 'ro' : 'rw'}`,
    ]),
    ...(command ? ['--entrypoint', JSON.stringify(command.map(expand))] : []),
    ...defined(imageArguments(image), `a stand-in for ${image}`),
    ...args.map(expand),
  ];
}

function lookUp({ valueFrom }: Variable, { name, address, template, release }: Placement): string | undefined {
  if (valueFrom?.secretKeyRef) return release.secret(valueFrom.secretKeyRef.name, valueFrom.secretKeyRef.key);
  const path = valueFrom?.fieldRef?.fieldPath;
  if (path === undefined) return undefined;
  const label = /^metadata\.labels\['(.+)'\]$/.exec(path)?.[1];
  if (label) return template.metadata.labels?.[label] ?? '';
  return defined({ 'metadata.name': name, 'metadata.uid': randomUUID(), 'status.podIP': address }[path], path);
}

/** Owned by root and the pod's fsGroup, as the kubelet leaves it. */
function prepareVolume(name: string, { template, directory, release }: Placement): string {
  const path = join(directory, name);
  const volume = template.spec.volumes?.find((each) => each.name === name);
  mkdirSync(volume ? path : join(path, 'lost+found'), { recursive: true, mode: 0o700 });
  chownSync(path, 0, template.spec.securityContext.fsGroup);
  chmodSync(path, 0o2775);

  const { configMap, secret } = volume ?? {};
  const source = configMap
    ? release.named('ConfigMap', configMap.name)
    : secret && release.named('Secret', secret.secretName);
  const items = (configMap ?? secret)?.items;
  for (const [key, content] of Object.entries(source?.data ?? {})) {
    const file = items ? items.find((item) => item.key === key)?.path : key;
    if (file) writeFileSync(join(path, file), content, secret ? 'base64' : 'utf8');
  }
  return path;
}
