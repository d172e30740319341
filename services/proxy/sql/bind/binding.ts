import { columnRef, mayBeNull, parameterRef, type ColumnExpr, type Expr } from '../../../../lib/sql/expression';
import type { QualifiedName } from '../../../../lib/sql/schema';
import type { SqlType } from '../../../../lib/sql/types';
import type { Catalog, Relation } from '../catalog';
import { noSuchTable, qualify } from '../catalog/names';
import type { SessionContext, TypedValue } from '../engine-contract';
import type { Slot } from '../plan/node';
import type { Input } from '../plan/statement';
import type { TableName } from '../syntax/ast';
import { tooManyTables } from './errors';

const MAX_TABLES = 4096;

export interface Environment {
  readonly catalog: Pick<Catalog, 'relation' | 'referencesTo'>;
  readonly session: Pick<
    SessionContext,
    'dialect' | 'authorize' | 'systemVariable' | 'userVariable' | 'sessionFunction'
  >;
  readonly parameters: readonly TypedValue[];
}

export interface Dependency extends QualifiedName {
  readonly relation: Relation | undefined;
}

export interface DatabaseAccess {
  readonly database: string;
  readonly access: 'read' | 'write';
}

/** What the binding of one statement has gathered so far. */
export class Binding {
  /** They follow the statement's own parameters. */
  readonly inputs: Input[] = [];
  /** The plan holds for as long as these names mean the same. */
  readonly dependencies: Dependency[] = [];
  readonly accesses: DatabaseAccess[] = [];
  /** The user variables that the statement assigns, with the type last given to each. */
  readonly assigned = new Map<string, SqlType | undefined>();
  /** The type as which each of those was first read. */
  readonly readAs = new Map<string, SqlType>();
  /** The views being bound, the outermost first. */
  readonly views: Relation[] = [];
  /** False once the plan depends on a value, and not only on types. */
  reusable = true;
  private readonly neverNull = new Set<Slot>();
  private slots = 0;
  private tables = 0;

  /** `variableTypes` overrule the types that assigned variables seem to have. */
  constructor(
    readonly environment: Environment,
    readonly variableTypes: ReadonlyMap<string, SqlType> = new Map(),
  ) {}

  get collation(): string {
    return this.environment.session.dialect.collation;
  }

  hasMode(mode: string): boolean {
    return this.environment.session.dialect.sqlMode.split(',').includes(mode);
  }

  newSlot(): Slot {
    return this.slots++;
  }

  newColumn(type: SqlType, nullable = true): ColumnExpr {
    const slot = this.newSlot();
    if (!nullable) this.neverNull.add(slot);
    return columnRef(slot, type);
  }

  /** For columns that an outer join or an empty group may leave NULL. */
  allowNull(slots: Iterable<Slot>): void {
    for (const slot of slots) this.neverNull.delete(slot);
  }

  isNullable(expr: Expr): boolean {
    return mayBeNull(expr, (leaf) => leaf.kind !== 'column' || !this.neverNull.has(leaf.index));
  }

  addInput(input: Input, type: SqlType): Expr {
    return parameterRef(this.environment.parameters.length + this.inputs.push(input) - 1, type);
  }

  countTable(): void {
    if (++this.tables > MAX_TABLES)
      throw tooManyTables(MAX_TABLES, 'a statement, counting each use of a view or WITH table');
  }

  /** Needs no privilege: for the other end of a foreign key. */
  lookUp({ database, name }: QualifiedName): Relation | undefined {
    const relation = this.environment.catalog.relation(database, name);
    if (!this.dependencies.some((known) => known.name === name && known.database === database)) {
      this.dependencies.push({ database, name, relation });
    }
    return relation;
  }

  relation(table: TableName, access: DatabaseAccess['access']): Relation {
    const name = qualify(table, this.environment.session.dialect.database);
    this.require(name.database, access);
    const relation = this.lookUp(name);
    if (!relation) throw noSuchTable(name);
    return relation;
  }

  require(database: string, access: DatabaseAccess['access']): void {
    if (this.accesses.some((known) => known.database === database && known.access === access)) return;
    this.environment.session.authorize(database, access);
    this.accesses.push({ database, access });
  }
}
