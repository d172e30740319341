import { errorKind, SqlError } from '../../../lib/base/sql-error';
import { databaseOrCurrent } from '../sql/catalog';
import { quoteName } from '../sql/syntax';
import type { Account as AccountSyntax, ChangeGrants } from '../sql/syntax/ast';
import { accountAt, accountKey, printAccount, ROOT_KEY, type Account, type AccountName } from './accounts';
import type { Principal } from './principal';
import { DATABASE_PRIVILEGES, GLOBAL_PRIVILEGES, privilegeNamed, PRIVILEGES, type Privilege } from './privileges';
import { cannotChange, changeAccounts, resolveAccount, type Actor } from './users';

const NO_SUCH_GRANT = errorKind(1141, '42000');
const WRONG_USAGE = errorKind(1221);
const NO_USER_TO_GRANT_TO = errorKind(1410, '42000');

const noSuchGrant = ({ user, host }: AccountName): SqlError =>
  new SqlError(NO_SUCH_GRANT, `There is no such grant defined for user '${user}' on host '${host}'`);

/** What ALL means on a database, or with none on the whole tenant. */
const allOn = (database: string | undefined): readonly Privilege[] =>
  database === undefined ? GLOBAL_PRIVILEGES : DATABASE_PRIVILEGES;

export async function changeGrants(command: ChangeGrants, current: string | undefined, actor: Actor): Promise<void> {
  const { principal } = actor;
  const { kind, level } = command;
  const database = level.kind === 'database' ? databaseOrCurrent(level.name, current) : undefined;
  const privileges = namedPrivileges(command.privileges, database);
  if (level.kind === 'everywhere') principal.require('CREATE USER');
  else for (const privilege of ['GRANT OPTION' as const, ...privileges]) principal.require(privilege, database);

  const names = command.accounts.map((account) => resolveAccount(account, principal));
  await changeAccounts(actor, names, (account, name) => {
    if (!account) {
      if (kind === 'revoke') throw noSuchGrant(name);
      throw new SqlError(NO_USER_TO_GRANT_TO, `There is no user ${printAccount(name)}; CREATE USER comes first`);
    }
    if (kind === 'revoke' && accountKey(name) === ROOT_KEY) {
      throw cannotChange('REVOKE', name, 'root keeps every privilege');
    }
    if (level.kind === 'everywhere') return { ...account, global: [], grants: [] };
    const held =
      database === undefined ? account.global : account.grants.find((grant) => grant.database === database)?.privileges;
    if (kind === 'revoke' && !held) throw noSuchGrant(name);
    const kept = PRIVILEGES.filter((one) => (privileges.includes(one) ? kind === 'grant' : held?.includes(one)));
    return withPrivileges(account, database, kept);
  });
}

function namedPrivileges(names: readonly string[], database: string | undefined): Privilege[] {
  return names.flatMap((name) => {
    if (name === 'USAGE') return [];
    if (name === 'ALL') return allOn(database);
    const privilege = privilegeNamed(name);
    if (privilege === 'GRANT OPTION' || allOn(database).includes(privilege)) return [privilege];
    throw new SqlError(WRONG_USAGE, `${privilege} is a privilege on the whole tenant; grant it ON *.*`);
  });
}

function withPrivileges(account: Account, database: string | undefined, privileges: Privilege[]): Account {
  if (database === undefined) return { ...account, global: privileges };
  const others = account.grants.filter((grant) => grant.database !== database);
  return { ...account, grants: privileges.length > 0 ? [...others, { database, privileges }] : others };
}

/** The statements that would give the account what it holds. */
export function describeGrants(
  asked: AccountSyntax,
  principal: Principal,
): { readonly name: AccountName; readonly statements: string[] } {
  const name = resolveAccount(asked, principal);
  if (accountKey(name) !== principal.key) principal.require('CREATE USER');
  const account = accountAt(principal.tenant.catalog, accountKey(name));
  if (!account) throw noSuchGrant(name);
  const statement = (database: string | undefined, held: readonly Privilege[]): string => {
    const plain = held.filter((privilege) => privilege !== 'GRANT OPTION');
    const list = plain.length === allOn(database).length ? 'ALL PRIVILEGES' : plain.join(', ') || 'USAGE';
    const option = plain.length < held.length ? ' WITH GRANT OPTION' : '';
    return `GRANT ${list} ON ${database === undefined ? '*' : quoteName(database)}.* TO ${printAccount(name)}${option}`;
  };
  const onDatabases = account.grants.map((grant) => statement(grant.database, grant.privileges));
  return { name, statements: [statement(undefined, account.global), ...onDatabases] };
}
