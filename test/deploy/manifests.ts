import { defined } from '../../lib/base/assert';

/** The parts of Kubernetes' objects that the tests and the rehearsal read. */
export interface Manifest {
  readonly apiVersion: string;
  readonly kind: string;
  readonly metadata: Metadata & { readonly name: string };
}

export type Labels = Readonly<Record<string, string>>;

interface Metadata {
  readonly labels?: Labels;
  readonly annotations?: Labels;
}

export interface Variable {
  readonly name: string;
  readonly value?: string;
  readonly valueFrom?: {
    readonly fieldRef?: { readonly fieldPath: string };
    readonly secretKeyRef?: { readonly name: string; readonly key: string };
  };
}

export interface Probe {
  readonly httpGet?: { readonly path: string; readonly port: string };
  readonly tcpSocket?: { readonly port: string };
  readonly periodSeconds?: number;
  readonly timeoutSeconds?: number;
  readonly failureThreshold?: number;
}

export interface Container {
  readonly image: string;
  readonly command?: readonly string[];
  readonly args?: readonly string[];
  readonly env?: readonly Variable[];
  readonly ports?: readonly { readonly name: string; readonly containerPort: number }[];
  readonly volumeMounts?: readonly { readonly name: string; readonly mountPath: string; readonly readOnly?: boolean }[];
  readonly startupProbe?: Probe;
  readonly livenessProbe?: Probe;
  readonly readinessProbe?: Probe;
  readonly lifecycle?: { readonly preStop: { readonly exec: { readonly command: readonly string[] } } };
  readonly resources: { readonly requests: Labels; readonly limits: Labels };
  readonly securityContext: {
    readonly readOnlyRootFilesystem?: boolean;
    readonly allowPrivilegeEscalation?: boolean;
    readonly capabilities?: { readonly drop: readonly string[] };
  };
}

interface Projection {
  readonly items?: readonly { readonly key: string; readonly path: string }[];
}

export interface Volume {
  readonly name: string;
  readonly configMap?: Projection & { readonly name: string };
  readonly secret?: Projection & { readonly secretName: string };
}

export interface PodTemplate {
  readonly metadata: Metadata;
  readonly spec: {
    readonly containers: readonly [Container];
    readonly volumes?: readonly Volume[];
    readonly terminationGracePeriodSeconds?: number;
    readonly securityContext: { readonly runAsUser: number; readonly runAsGroup: number; readonly fsGroup: number };
  };
}

interface Workload {
  readonly spec: {
    readonly replicas: number;
    readonly template: PodTemplate;
    readonly serviceName?: string;
    readonly podManagementPolicy?: string;
  };
}

interface Kinds {
  StatefulSet: Workload;
  Deployment: Workload;
  Pod: PodTemplate;
  Secret: { readonly data: Labels };
  ConfigMap: { readonly data: Labels };
  Service: {
    readonly spec: {
      readonly selector: Labels;
      readonly clusterIP?: string;
      readonly publishNotReadyAddresses?: boolean;
      readonly ports: readonly { readonly port: number; readonly targetPort: string; readonly nodePort?: number }[];
    };
  };
}

export type Of<Kind extends keyof Kinds> = Manifest & Kinds[Kind];

export class Release {
  constructor(readonly manifests: readonly Manifest[]) {}

  all<Kind extends keyof Kinds>(kind: Kind): Of<Kind>[] {
    return this.manifests.filter((manifest): manifest is Of<Kind> => manifest.kind === kind);
  }

  named<Kind extends keyof Kinds>(kind: Kind, name: string): Of<Kind> {
    return defined(
      this.all(kind).find(({ metadata }) => metadata.name === name),
      `the ${kind} ${name}`,
    );
  }

  /** With these objects too, in place of their namesakes. */
  with(others: readonly Manifest[]): Release {
    const byName = [...this.manifests, ...others].map((each) => [`${each.kind}/${each.metadata.name}`, each] as const);
    return new Release([...new Map(byName).values()]);
  }

  get workloads(): Of<'Deployment'>[] {
    return [...this.all('StatefulSet'), ...this.all('Deployment')];
  }

  secret(name: string, key: string): string {
    return Buffer.from(defined(this.named('Secret', name).data[key], `${key} in ${name}`), 'base64').toString();
  }
}

export const selects = (selector: Labels, labels: Labels = {}): boolean =>
  Object.entries(selector).every(([name, value]) => labels[name] === value);
