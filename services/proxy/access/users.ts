import { errorKind, notSupported, SqlError } from '../../../lib/base/sql-error';
import type { Warnings } from '../../../lib/sql/values';
import type { Limits } from '../ports/transaction';
import type { Account as AccountSyntax, DefineUsers, DropUsers, UserOptions } from '../sql/syntax/ast';
import {
  accountAt,
  accountKey,
  ANY_HOST,
  printAccount,
  ROOT_KEY,
  storedAccounts,
  type Account,
  type AccountName,
} from './accounts';
import { verifierFor } from './passwords';
import type { Principal } from './principal';

const CANNOT_USER = errorKind(1396);
const WRONG_STRING_LENGTH = errorKind(1470);
const MAX_USER_LENGTH = 32;
const HOST = /^(localhost|[\d.]{0,15}%?|[\da-f]{0,4}:[\da-f:]{0,34}%?)$/;

/** Who runs a statement about accounts, and within what limits. */
export interface Actor {
  readonly principal: Principal;
  readonly limits: Limits;
  readonly warnings: Warnings;
}

export function resolveAccount(account: AccountSyntax, { user, host }: Principal): AccountName {
  return account === 'current' ? { user, host } : { user: account.user, host: account.host || ANY_HOST };
}

export function cannotChange(operation: string, name: AccountName, reason: string): SqlError {
  return new SqlError(CANNOT_USER, `Operation ${operation} failed for ${printAccount(name)}: ${reason}`);
}

/** Runs `change` on each account in turn, and stores all that it returns, or nothing. `undefined` drops the account. */
export async function changeAccounts(
  { principal, limits }: Actor,
  names: readonly AccountName[],
  change: (account: Account | undefined, name: AccountName, index: number) => Account | undefined,
): Promise<void> {
  await storedAccounts.change(principal.tenant, limits, (snapshot) => {
    const changed = new Map<string, Account | undefined>();
    names.forEach((name, index) => {
      const key = accountKey(name);
      const account = changed.has(key) ? changed.get(key) : accountAt(snapshot, key);
      // Or CREATE USER would be a way to take over, or to lock out, an administrator.
      if (account?.global.includes('SUPER') && key !== principal.key) principal.require('SUPER');
      changed.set(key, change(account, name, index));
    });
    return changed;
  });
}

export async function defineUsers(command: DefineUsers, actor: Actor): Promise<void> {
  const { principal } = actor;
  const creates = command.kind === 'create-user';
  const operation = creates ? 'CREATE USER' : 'ALTER USER';
  const names = command.users.map(({ account }) => resolveAccount(account, principal));
  const ownPassword =
    !creates && Object.keys(command.options).length === 0 && names.every((name) => accountKey(name) === principal.key);
  if (!ownPassword) principal.require('CREATE USER');
  if (creates) names.forEach(checkName);

  const verifiers = await Promise.all(
    command.users.map(async ({ account, credentials }) => {
      const current = accountAt(principal.tenant.catalog, accountKey(resolveAccount(account, principal)));
      return credentials || creates ? verifierFor(credentials ?? {}, current?.verifier?.plugin) : undefined;
    }),
  );
  await changeAccounts(actor, names, (account, name, index) => {
    if (creates === (account !== undefined)) {
      passOver(command.lenient, cannotChange(operation, name, creates ? 'it exists' : 'it does not exist'), actor);
      return account;
    }
    if (command.options.locked && accountKey(name) === ROOT_KEY) {
      throw cannotChange(operation, name, 'root cannot be locked');
    }
    const before = account ?? { ...name, global: [], grants: [] };
    return withOptions({ ...before, verifier: verifiers[index] ?? before.verifier }, command.options);
  });
}

export async function dropUsers(command: DropUsers, actor: Actor): Promise<void> {
  actor.principal.require('CREATE USER');
  const names = command.accounts.map((account) => resolveAccount(account, actor.principal));
  await changeAccounts(actor, names, (account, name) => {
    if (accountKey(name) === ROOT_KEY) throw cannotChange('DROP USER', name, 'every tenant keeps its root');
    if (!account) passOver(command.ifExists, cannotChange('DROP USER', name, 'it does not exist'), actor);
    return undefined;
  });
}

/** IF [NOT] EXISTS turns the error into a note. */
export function passOver(lenient: boolean, error: SqlError, { warnings }: Actor): void {
  if (!lenient) throw error;
  warnings.add({ level: 'Note', code: error.code, message: error.message });
}

function checkName(name: AccountName): void {
  const { user, host } = name;
  if (user.length > MAX_USER_LENGTH) {
    throw new SqlError(WRONG_STRING_LENGTH, `A user name has at most ${MAX_USER_LENGTH} characters`);
  }
  if (user === '') throw notSupported('anonymous users');
  if (user.includes('@')) throw cannotChange('CREATE USER', name, 'in a login, @ begins the name of the tenant');
  if (!HOST.test(host)) {
    throw notSupported(`the host '${host}'; use '%', 'localhost', an IP address, or the start of one as in '10.1.%'`);
  }
}

function withOptions(account: Account, options: UserOptions): Account {
  const { locked = account.locked, requireTls = account.requireTls } = options;
  const { readConsistency = account.readConsistency, maxStalenessUs = account.maxStalenessUs } = options;
  return {
    ...account,
    locked,
    requireTls,
    readConsistency: readConsistency ?? undefined,
    maxStalenessUs: maxStalenessUs ?? undefined,
  };
}
