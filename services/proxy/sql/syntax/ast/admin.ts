export interface NamedAccount {
  readonly user: string;
  /** After the `@`, in lower case. */
  readonly host?: string;
}

/** CURRENT_USER and USER() are `current`. */
export type Account = NamedAccount | 'current';

/** `IDENTIFIED [WITH plugin] [BY 'password' | AS 'hash']`. `BY PASSWORD 'hash'` is a hash too. */
export interface Credentials {
  /** In lower case. */
  readonly plugin?: string;
  readonly password?: string;
  readonly hash?: string;
}

/** What a statement sets. Null is DEFAULT, which takes the user's own setting away. */
export interface UserOptions {
  /** `WITH READ_CONSISTENCY WEAK`. */
  readonly readConsistency?: 'WEAK' | 'STRONG' | null;
  /** `WITH MAX_STALENESS '500ms'`. */
  readonly maxStalenessUs?: number | null;
  /** `REQUIRE SSL` or `REQUIRE NONE`. */
  readonly requireTls?: boolean;
  /** `ACCOUNT LOCK` or `ACCOUNT UNLOCK`. */
  readonly locked?: boolean;
}

/** SET PASSWORD arrives as `alter-user`. */
export interface DefineUsers {
  readonly kind: 'create-user' | 'alter-user';
  /** IF NOT EXISTS, or for ALTER, IF EXISTS. */
  readonly lenient: boolean;
  readonly users: readonly { readonly account: Account; readonly credentials?: Credentials }[];
  readonly options: UserOptions;
}

export interface DropUsers {
  readonly kind: 'drop-user';
  readonly ifExists: boolean;
  readonly accounts: readonly Account[];
}

export type GrantLevel =
  | { readonly kind: 'global' }
  /** An undefined name is the current database. `\_` and `\%` arrive without their backslash. */
  | { readonly kind: 'database'; readonly name?: string }
  /** Of `REVOKE ALL, GRANT OPTION FROM user`. */
  | { readonly kind: 'everywhere' };

export interface ChangeGrants {
  readonly kind: 'grant' | 'revoke';
  /** MySQL's names in upper case: `ALL`, `SELECT`, `CREATE VIEW`. WITH GRANT OPTION adds `GRANT OPTION`. */
  readonly privileges: readonly string[];
  readonly level: GrantLevel;
  readonly accounts: readonly Account[];
}

/** `CREATE TENANT [IF NOT EXISTS] name [LOG_STREAMS = n] [IDENTIFIED BY 'root password']`. */
export interface CreateTenant {
  readonly kind: 'create-tenant';
  readonly name: string;
  readonly ifNotExists: boolean;
  readonly logStreams?: number;
  readonly rootPassword?: string;
}

export interface DropTenant {
  readonly kind: 'drop-tenant';
  readonly name: string;
  readonly ifExists: boolean;
}

/** `ALTER SYSTEM [CANCEL] DELETE SERVER 'name', ...`. ADD SERVER is the same as CANCEL. */
export interface DeleteServers {
  readonly kind: 'delete-server';
  readonly servers: readonly string[];
  readonly cancel: boolean;
}

/** `ALTER SYSTEM SWITCH REPLICA LEADER LS = n SERVER = 'name' [TENANT = name]`. */
export interface SwitchLeader {
  readonly kind: 'switch-leader';
  readonly stream: number;
  readonly server: string;
  readonly tenant?: string;
}

export type AdminCommand =
  DefineUsers | DropUsers | ChangeGrants | CreateTenant | DropTenant | DeleteServers | SwitchLeader;

/** Accounts, tenants and servers, under one tag. */
export interface AdminStatement {
  readonly kind: 'admin';
  readonly command: AdminCommand;
}
