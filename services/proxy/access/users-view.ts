import type { SystemView, Tenant } from '../ports/tenant';
import { ROOT, ROOT_KEY, storedAccounts } from './accounts';
import { NATIVE } from './passwords';

/** `tidemark.users`. It shows no password hashes. */
export const usersView = (tenant: Tenant): SystemView => ({
  name: 'users',
  columns: [
    { name: 'user', type: 'text' },
    { name: 'host', type: 'text' },
    { name: 'plugin', type: 'text' },
    { name: 'locked', type: 'integer' },
    { name: 'require_tls', type: 'integer' },
    { name: 'read_consistency', type: 'text' },
    { name: 'max_staleness_us', type: 'integer' },
  ],
  rows() {
    const accounts = new Map([[ROOT_KEY, ROOT], ...storedAccounts.read(tenant.catalog)]);
    const rows = Array.from(accounts.values(), (account) => [
      account.user,
      account.host,
      account.verifier?.plugin ?? NATIVE,
      Number(account.locked ?? false),
      Number(account.requireTls ?? false),
      account.readConsistency ?? null,
      account.maxStalenessUs ?? null,
    ]);
    return Promise.resolve(rows);
  },
});
