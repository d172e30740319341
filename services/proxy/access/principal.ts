import { DEFAULT_TENANT } from '../../../lib/base/ids';
import { ER, errorKind, SqlError } from '../../../lib/base/sql-error';
import type { Tenant } from '../ports/tenant';
import { isInformationSchema, SYSTEM_DATABASE } from '../sql/catalog';
import type { Statement } from '../sql/syntax/ast';
import { accountAt, accountKey, ROOT_KEY, type Account, type AccountName } from './accounts';
import { privilegesToWrite, type Privilege } from './privileges';

const SPECIFIC_ACCESS_DENIED = errorKind(1227, '42000');

function accessDenied(need: string): SqlError {
  return new SqlError(SPECIFIC_ACCESS_DENIED, `Access denied; you need ${need} for this operation`);
}

/** An account of a tenant. It asks the newest catalog each time, so GRANT and REVOKE reach open sessions. */
export class Principal implements AccountName {
  readonly user: string;
  readonly host: string;
  readonly key: string;
  private readonly isRoot: boolean;

  constructor(
    readonly tenant: Tenant,
    name: AccountName,
  ) {
    this.user = name.user;
    this.host = name.host;
    this.key = accountKey(name);
    this.isRoot = this.key === ROOT_KEY;
  }

  /** Undefined once it has been dropped. */
  get account(): Account | undefined {
    return accountAt(this.tenant.catalog, this.key);
  }

  /** Without a database, whether it is held ON *.*. */
  holds(privilege: Privilege, database?: string): boolean {
    if (this.isRoot) return true;
    const { account } = this;
    if (!account) return false;
    return (
      account.global.includes(privilege) ||
      account.grants.some((grant) => grant.database === database && grant.privileges.includes(privilege))
    );
  }

  require(privilege: Privilege, database?: string): void {
    if (this.holds(privilege, database)) return;
    throw database === undefined ? accessDenied(`the ${privilege} privilege`) : this.denied(database, privilege);
  }

  /** For what concerns the whole cluster, or another tenant. */
  requireAdministrator(): void {
    if (this.tenant.id !== DEFAULT_TENANT) throw accessDenied('to be an administrator of the default tenant');
    this.require('SUPER');
  }

  canSee(database: string): boolean {
    if (this.mayRead(database) || this.holds('SHOW DATABASES')) return true;
    const { account } = this;
    const onAll = (['INSERT', 'UPDATE', 'DELETE', 'CREATE', 'DROP', 'ALTER'] as const).some((name) => this.holds(name));
    return onAll || (account?.grants.some((grant) => grant.database === database) ?? false);
  }

  requireVisible(database: string): void {
    if (!this.canSee(database)) throw this.denied(database, 'a privilege');
  }

  authorize(statement: Statement, database: string, access: 'read' | 'write'): void {
    if (this.isRoot) return;
    if (access === 'read') {
      if (!this.mayRead(database)) throw this.denied(database, 'SELECT');
      return;
    }
    for (const choices of privilegesToWrite(statement)) {
      if (!choices.some((privilege) => this.holds(privilege, database)))
        throw this.denied(database, choices.join(' or '));
    }
  }

  private mayRead(database: string): boolean {
    if (this.holds('SELECT', database) || isInformationSchema(database)) return true;
    return database === SYSTEM_DATABASE && this.holds('PROCESS');
  }

  private denied(database: string, need: string): SqlError {
    return new SqlError(
      ER.DB_ACCESS_DENIED,
      `Access denied for user '${this.user}'@'${this.host}' to database '${database}'; it needs ${need} there`,
    );
  }
}
