import type { Expression, VariableScope } from './expression';
import type { TableName } from './query';

export type IsolationLevel = 'READ-UNCOMMITTED' | 'READ-COMMITTED' | 'REPEATABLE-READ' | 'SERIALIZABLE';

/** Variable, character set and collation names are in lower case. */
export type SetItem =
  | { readonly kind: 'user-variable'; readonly name: string; readonly value: Expression }
  | {
      readonly kind: 'system-variable';
      /** Undefined for `@@name`. PERSIST is `global`, since global values are durable. */
      readonly scope?: VariableScope;
      readonly name: string;
      /** A bare word (ON, WEAK) arrives as a string literal, and DEFAULT as a `default` node. */
      readonly value: Expression;
    }
  /** An undefined character set is DEFAULT. */
  | { readonly kind: 'names'; readonly charset?: string; readonly collation?: string }
  | { readonly kind: 'character-set'; readonly charset?: string };

export interface SetVariables {
  readonly kind: 'set';
  readonly items: readonly SetItem[];
}

export interface SetTransaction {
  readonly kind: 'set-transaction';
  /** Undefined for the next transaction only. */
  readonly scope?: VariableScope;
  readonly isolation?: IsolationLevel;
  readonly readOnly?: boolean;
}

export interface Begin {
  readonly kind: 'begin';
  readonly readOnly?: boolean;
  readonly consistentSnapshot: boolean;
}

export interface EndTransaction {
  readonly kind: 'commit' | 'rollback';
  readonly chain: boolean;
  readonly release: boolean;
}

export interface Savepoint {
  readonly kind: 'savepoint' | 'rollback-to-savepoint' | 'release-savepoint';
  readonly name: string;
}

export interface Use {
  readonly kind: 'use';
  readonly database: string;
}

export interface Do {
  readonly kind: 'do';
  readonly expressions: readonly Expression[];
}

export interface Kill {
  readonly kind: 'kill';
  readonly queryOnly: boolean;
  readonly id: Expression;
}

export interface AlterSystem {
  readonly kind: 'alter-system';
  readonly assignments: readonly {
    /** In lower case. */
    readonly name: string;
    /** As typed, without quotes. */
    readonly value: string;
    readonly server?: string;
    readonly tenant?: string;
  }[];
}

export interface Prepare {
  readonly kind: 'prepare';
  readonly name: string;
  /** A string literal or a user variable. */
  readonly text: Expression;
}

export interface Execute {
  readonly kind: 'execute';
  readonly name: string;
  readonly using: readonly Expression[];
}

export interface Deallocate {
  readonly kind: 'deallocate';
  readonly name: string;
}

export interface LockTables {
  readonly kind: 'lock-tables';
  readonly tables: readonly { readonly table: TableName; readonly alias?: string; readonly mode: 'read' | 'write' }[];
}

export interface UnlockTables {
  readonly kind: 'unlock-tables';
}

/** FLUSH TABLES, PRIVILEGES, LOGS and the like, in the forms that take no lock. */
export interface Flush {
  readonly kind: 'flush';
  /** The first word, in lower case. */
  readonly target: string;
}

export type SessionStatement =
  | SetVariables
  | SetTransaction
  | Begin
  | EndTransaction
  | Savepoint
  | Use
  | Do
  | Kill
  | AlterSystem
  | Prepare
  | Execute
  | Deallocate
  | LockTables
  | UnlockTables
  | Flush;
