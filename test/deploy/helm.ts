import { devNull } from 'node:os';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { ROOT } from '../support/command';
import { type Manifest, Release } from './manifests';
import { run } from './run';

export const CHART = join(ROOT, 'helm/tidemark');
/** The Makefile takes it out of the Lambda layer's zip. */
const HELM = join(ROOT, 'test/deploy/node_modules/.bin/helm');

export interface RenderOptions {
  readonly name?: string;
  readonly namespace?: string;
  /** Lets `lookup` ask this cluster. Without it, helm knows of none. */
  readonly kubeconfig?: string;
}

export function helm(args: readonly string[], values: object = {}, kubeconfig = devNull): Promise<string> {
  return run([HELM, ...args, '--values', '-'], { input: JSON.stringify(values), env: { KUBECONFIG: kubeconfig } });
}

export async function render(
  values: object = {},
  { name = 'tidemark', namespace = 'default', kubeconfig }: RenderOptions = {},
): Promise<Release> {
  const lookups = kubeconfig ? ['--is-upgrade', '--dry-run=server', '--disable-openapi-validation'] : [];
  const text = await helm(['template', name, CHART, '--namespace', namespace, ...lookups], values, kubeconfig);
  const manifests = parseAllDocuments(text).map((document) => {
    const [error] = document.errors;
    if (error) throw error;
    return document.toJS() as Manifest | null;
  });
  return new Release(manifests.filter((manifest) => manifest !== null));
}
