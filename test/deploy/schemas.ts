import type { Manifest } from './manifests';

interface Model {
  readonly prototype: { validate(this: unknown): void };
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/**
 * Checks an object against the OpenAPI schema of Kubernetes or of the Prometheus operator. The compiled validators
 * pass over a field that they do not know, so any field that they never read is refused here.
 */
export function validate(manifest: Manifest): void {
  const { apiVersion, kind, metadata } = manifest;
  const library = apiVersion.startsWith('monitoring.') ? '@kubernetes-models/prometheus-operator' : 'kubernetes-models';
  const models = jest.requireActual<Record<string, Model | undefined>>(`${library}/${apiVersion}/${kind}`);

  const unread = new Set<string>();
  function watched(value: unknown, path: string): unknown {
    if (!isObject(value)) return value;
    const fields = Object.entries(value).map(([key, field]) => [key, watched(field, `${path}.${key}`)] as const);
    if (Array.isArray(value)) return fields.map(([, item]) => item);
    for (const [key] of fields) unread.add(`${path}.${key}`);
    return new Proxy(Object.fromEntries(fields), {
      get(target, key) {
        unread.delete(`${path}.${String(key)}`);
        return target[String(key)];
      },
    });
  }

  models[kind]?.prototype.validate.call(watched(manifest, kind));
  if (unread.size > 0) throw new Error(`${metadata.name} has unknown fields: ${[...unread].join(', ')}`);
}
