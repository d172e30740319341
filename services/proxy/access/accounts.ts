import type { CatalogSnapshot } from '../ports/catalog-store';
import type { Consistency } from '../ports/transaction';
import { quoteName } from '../sql/syntax';
import type { Verifier } from './passwords';
import { PRIVILEGES, type Privilege } from './privileges';
import { StoredEntries } from './stored-entries';

export interface AccountName {
  readonly user: string;
  /** `localhost`, an IP address, or the start of one followed by `%`. */
  readonly host: string;
}

export interface Grant {
  readonly database: string;
  readonly privileges: readonly Privilege[];
}

export interface Account extends AccountName {
  /** Undefined for a `root` that still has the password that the proxy was started with. */
  readonly verifier?: Verifier;
  readonly global: readonly Privilege[];
  readonly grants: readonly Grant[];
  readonly locked?: boolean;
  readonly requireTls?: boolean;
  readonly readConsistency?: Consistency;
  readonly maxStalenessUs?: number;
}

export const ANY_HOST = '%';

/** Every tenant has this account, stored or not, and it always holds every privilege. */
export const ROOT: Account = { user: 'root', host: ANY_HOST, global: PRIVILEGES, grants: [] };

export const storedAccounts = new StoredEntries<Account>('account/');

export const accountKey = ({ user, host }: AccountName): string =>
  `${encodeURIComponent(user)}@${encodeURIComponent(host)}`;
export const printAccount = ({ user, host }: AccountName): string => `${quoteName(user)}@${quoteName(host)}`;

export const ROOT_KEY = accountKey(ROOT);

export function accountAt(snapshot: CatalogSnapshot, key: string): Account | undefined {
  return storedAccounts.read(snapshot).get(key) ?? (key === ROOT_KEY ? ROOT : undefined);
}

export const isLoopback = (address: string): boolean => address === '::1' || address.startsWith('127.');

/** The user's account whose host fits the client's address most closely. */
export function accountFor(snapshot: CatalogSnapshot, user: string, address: string): Account | undefined {
  const hosts = isLoopback(address) ? [address, 'localhost'] : [address];
  for (let length = address.length; length >= 0; length--) hosts.push(address.slice(0, length) + ANY_HOST);
  for (const host of hosts) {
    const account = accountAt(snapshot, accountKey({ user, host }));
    if (account) return account;
  }
  return undefined;
}
