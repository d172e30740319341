import type { StreamId, TableId } from '../../../../lib/base/ids';
import { ER, SqlError, type ErrorKind } from '../../../../lib/base/sql-error';
import { sameName, streamsOf, type QualifiedName, type TableDefinition } from '../../../../lib/sql/schema';
import type { ForeignKeyDefinition } from '../../../../lib/sql/schema';
import { createContext, modeBits, Warnings, type EvaluationContext } from '../../../../lib/sql/values';
import type { CatalogSnapshot, SchemaChange, TableStorage } from '../../ports/catalog-store';
import { databaseOrCurrent, isBuiltInDatabase, noSuchTable, sameRelation, unknownDatabase } from '../catalog';
import type { Catalog, Database, Table } from '../catalog';
import { databaseKey, encodeObject, relationKey, type SchemaObject } from '../catalog/entries';
import { StoredSchema } from '../catalog/stored-schema';
import type { SessionContext } from '../engine-contract';
import type { TableName } from '../syntax/ast';
import type { DefinitionContext } from './context';
import { DDL_ER } from './errors';

export type DraftRelation = Exclude<SchemaObject, { kind: 'database' }>;

export interface DraftReference {
  readonly child: TableDefinition;
  readonly foreignKey: ForeignKeyDefinition;
}

/** Another change got in between, and altered something that this one had looked at. */
export class StaleDraft extends Error {
  override readonly name = 'StaleDraft';
}

/**
 * One attempt at a schema change: the catalog with this statement's edits on top. It remembers each answer that it
 * gave, and publishes only if the newest catalog gives them all again, so changes are serializable.
 */
export class SchemaDraft {
  /** Without the edits. */
  readonly catalog: Catalog;
  readonly session: SessionContext;
  readonly nowUs: number;
  readonly random: () => number;
  readonly warnings = new Warnings();

  private readonly stored: StoredSchema;
  private readonly edits = new Map<string, SchemaObject | undefined>();
  private readonly observations: ((newest: CatalogSnapshot) => boolean)[] = [];
  /** The stored tables that have been looked at. */
  private readonly originals = new Map<TableId, Table>();
  private readonly locked = new Set<TableId>();

  constructor(
    readonly change: SchemaChange,
    readonly context: DefinitionContext,
  ) {
    this.stored = StoredSchema.of(change.catalog);
    this.catalog = context.readCatalog(change.catalog);
    this.session = context.session;
    this.nowUs = context.nowUs;
    this.random = context.engine.random;
  }

  /** For constants in a definition: a value that does not fit is an error in every mode. */
  get evaluation(): EvaluationContext {
    const { nowUs, session } = this;
    return createContext({ nowUs, timeZone: session.timeZone, mode: modeBits(session.dialect.sqlMode), strict: true });
  }

  /** Raises the error, or under IF [NOT] EXISTS keeps it as a note. */
  complain(lenient: boolean, kind: ErrorKind, message: string): void {
    if (!lenient) throw new SqlError(kind, message);
    this.warnings.add({ level: 'Note', code: kind.code, message });
  }

  /** The database of something that the statement changes, if the user may change it. */
  writableDatabase(named: string | undefined): string {
    const database = databaseOrCurrent(named, this.session.dialect.database);
    if (isBuiltInDatabase(database))
      throw new SqlError(ER.DB_ACCESS_DENIED, `Access denied to database '${database}': it is built in and read-only`);
    this.session.authorize(database, 'write');
    return database;
  }

  writableName({ database, name }: TableName): QualifiedName {
    return { database: this.writableDatabase(database), name };
  }

  findDatabase(name: string): Database | undefined {
    this.observeEntry(databaseKey(name));
    return this.stored.database(name);
  }

  database(name: string): Database {
    const database = this.findDatabase(name);
    if (!database) throw unknownDatabase(name);
    return database;
  }

  find(name: QualifiedName): DraftRelation | undefined {
    const key = relationKey(name);
    if (this.edits.has(key)) {
      const edited = this.edits.get(key);
      return edited?.kind === 'database' ? undefined : edited;
    }
    this.observeEntry(key);
    const relation = this.stored.relation(name.database, name.name);
    if (relation?.kind === 'table') this.originals.set(relation.definition.id, relation);
    return relation;
  }

  findTable(name: QualifiedName): TableDefinition | undefined {
    const relation = this.find(name);
    return relation?.kind === 'table' ? relation.definition : undefined;
  }

  table(name: QualifiedName): TableDefinition {
    const relation = this.find(name);
    if (!relation) throw noSuchTable(name);
    if (relation.kind === 'table') return relation.definition;
    throw new SqlError(DDL_ER.WRONG_OBJECT, `'${name.database}.${name.name}' is not BASE TABLE`);
  }

  relationsIn(database: string): DraftRelation[] {
    return this.select(
      (schema) => schema.relations(database).map(({ definition }) => definition),
      ({ definition }) => definition.database === database,
    );
  }

  referencesTo(parent: QualifiedName): DraftReference[] {
    const refers = (key: ForeignKeyDefinition): boolean => sameRelation(key.parent, parent);
    const children = this.select(
      (schema) => [...new Set(schema.referencesTo(parent).map(({ child }) => child.definition))],
      () => true,
    );
    return tablesOf(children).flatMap((child) =>
      child.foreignKeys.filter(refers).map((foreignKey) => ({ child, foreignKey })),
    );
  }

  /** The names of foreign keys are unique within a database. */
  ownersOfForeignKey(database: string, name: string): TableDefinition[] {
    const owns = (table: TableDefinition): boolean =>
      table.database === database && table.foreignKeys.some((key) => sameName(key.name, name));
    const owners = this.select(
      (schema) => tablesOf(schema.relations(database)).filter(owns),
      () => true,
    );
    return tablesOf(owners).filter(owns);
  }

  /** The tenant's streams, those with the fewest partitions first. */
  streamsByLoad(): StreamId[] {
    const load = new Map<StreamId, number>();
    const tables = tablesOf(this.stored.databases().flatMap(({ name }) => this.stored.relations(name)));
    for (const { stream } of tables.flatMap((table) => table.partitions)) load.set(stream, (load.get(stream) ?? 0) + 1);
    return this.change.streams.toSorted((a, b) => (load.get(a) ?? 0) - (load.get(b) ?? 0));
  }

  put(object: SchemaObject): void {
    if (object.kind === 'database') this.edits.set(databaseKey(object.definition.name), object);
    else this.replace(object.definition, object);
  }

  putTable(definition: TableDefinition): void {
    this.put({ kind: 'table', definition });
  }

  remove(name: QualifiedName): void {
    this.replace(name, undefined);
  }

  removeDatabase(name: string): void {
    this.edits.set(databaseKey(name), undefined);
  }

  /** Locks every stored table that has been edited so far, in the order of their ids. Work on rows comes after it. */
  async lockEditedTables(): Promise<void> {
    for (const { definition, use } of this.replacedTables().sort((a, b) => a.use.id - b.use.id)) {
      if (this.locked.has(use.id)) continue;
      this.locked.add(use.id);
      await this.change.lockTable(use, streamsOf(definition));
    }
  }

  async publish(): Promise<void> {
    if (this.edits.size === 0) return;
    await this.lockEditedTables();
    const entries = new Map([...this.edits].map(([key, object]) => [key, object && encodeObject(object)]));
    const edited = this.editedTables();
    const dropped = this.replacedTables().filter(({ use }) => !edited.has(use.id));
    const tables = [
      ...[...edited.values()].map(storageOf),
      ...dropped.map(({ definition }) => ({ ...storageOf(definition), spaces: [] })),
    ];
    await this.change.publish((newest) => {
      if (!this.observations.every((holds) => holds(newest))) throw new StaleDraft();
      return { entries, tables };
    });
  }

  private replace(name: QualifiedName, next: DraftRelation | undefined): void {
    const keysOf = (relation: DraftRelation | undefined) =>
      relation?.kind === 'table' ? relation.definition.foreignKeys : [];
    const [before, after] = [keysOf(this.find(name)), keysOf(next)];
    this.edits.set(relationKey(name), next);
    // A parent's writers must learn of a key that comes or goes, so its entry is written anew.
    for (const key of [
      ...before.filter((key) => !after.includes(key)),
      ...after.filter((key) => !before.includes(key)),
    ]) {
      const parent = this.find(key.parent);
      if (parent?.kind === 'table') this.edits.set(relationKey(key.parent), parent);
    }
  }

  private editedTables(): Map<TableId, TableDefinition> {
    return new Map(tablesOf([...this.edits.values()]).map((table) => [table.id, table]));
  }

  private replacedTables(): Table[] {
    return [...this.originals.values()].filter(({ definition }) => this.edits.has(relationKey(definition)));
  }

  /** The stored relations that `names` picks and that are still unedited, and the edited ones that pass the test. */
  private select(
    names: (schema: StoredSchema) => QualifiedName[],
    test: (edited: DraftRelation) => boolean,
  ): DraftRelation[] {
    this.observe((snapshot) => names(StoredSchema.of(snapshot)).map(relationKey).sort().join());
    const unedited = names(this.stored).filter((name) => !this.edits.has(relationKey(name)));
    return [
      ...unedited.flatMap((name) => this.find(name) ?? []),
      ...[...this.edits.values()].flatMap((object) =>
        object && object.kind !== 'database' && test(object) ? [object] : [],
      ),
    ];
  }

  private observeEntry(key: string): void {
    this.observe(({ entries }) => entries.get(key)?.version);
  }

  private observe(question: (snapshot: CatalogSnapshot) => string | number | undefined): void {
    const answer = question(this.change.catalog);
    this.observations.push((newest) => question(newest) === answer);
  }
}

const tablesOf = (objects: readonly (SchemaObject | undefined)[]): TableDefinition[] =>
  objects.flatMap((object) => (object?.kind === 'table' ? [object.definition] : []));

export const storageOf = (table: TableDefinition): TableStorage => ({
  id: table.id,
  streams: streamsOf(table),
  spaces: [table.primary, ...table.indexes].map(({ space }) => space),
});
