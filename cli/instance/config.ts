import type { Member } from '../../lib/directory/directory';
import type { Address } from '../../lib/runtime/network';

export interface ClientTls {
  /** In PEM, like the key. */
  readonly cert: string;
  readonly key: string;
  /** Refuses MySQL clients that do not ask for TLS. */
  readonly required?: boolean;
}

/** One member of a cluster: a process, or its equal inside one. */
export interface InstanceConfig {
  readonly self: Member;
  /** Where the internal API is bound; peers dial `self.address`. */
  readonly listen: Address;
  readonly http: Address;
  readonly seeds: readonly Member[];
  /** Further members that are known without asking. */
  readonly peers: readonly Member[];
  readonly redis?: string;
  /** Of a partition server. */
  readonly storage?: { readonly dataDir: string; readonly readOnly: boolean };
  /** Of a proxy. */
  readonly clients?: ClientPorts;
}

export interface ClientPorts {
  readonly mysql: Address;
  readonly grpc: Address;
  readonly rootPassword?: string;
  readonly tls?: ClientTls;
}
