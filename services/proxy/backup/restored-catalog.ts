import { defined, messageOf } from '../../../lib/base/assert';
import { NO_VERSION } from '../../../lib/base/ids';
import { ER, SqlError } from '../../../lib/base/sql-error';
import type { BackupEntry } from '../../../lib/gen/tidemark/v1/backup';
import type { QualifiedName, TableDefinition } from '../../../lib/sql/schema';
import { printAccount, ROOT_KEY, storedAccounts } from '../access/accounts';
import type { CatalogEdit, CatalogSnapshot, SchemaChange } from '../ports/catalog-store';
import { globalValues } from '../session/variables/globals';
import { databaseKey, decodeObject, encodeObject, relationKey, SCHEMA_PREFIX } from '../sql/catalog/entries';
import { INITIAL_CATALOG } from '../sql/catalog/initial';
import { StoredSchema } from '../sql/catalog/stored-schema';
import { storageOf } from '../sql/ddl/schema-draft';
import { freshCounters, withoutAddedValues, withSpaces } from '../sql/ddl/table-draft';
import { checkTable } from '../sql/ddl/table-rules';
import { isBackedUp } from './contents';

export const malformed = (what: string): SqlError =>
  new SqlError(ER.WRONG_ARGUMENTS, `The backup is not well formed: ${what}`);

/** Throws unless the tenant has no more than a new one has. Global variables do not count. */
export function checkEmpty(catalog: CatalogSnapshot, tenant: string): void {
  const schema = StoredSchema.of(catalog);
  const databases = schema.databases();
  const [found] = [
    ...databases
      .flatMap(({ name }) => schema.relations(name))
      .map(({ kind, definition }) => `the ${kind} ${definition.database}.${definition.name}`),
    ...databases
      .filter(({ name }) => !INITIAL_CATALOG.has(databaseKey(name)))
      .map(({ name }) => `the database ${name}`),
    ...[...storedAccounts.read(catalog)].flatMap(([key, one]) =>
      key === ROOT_KEY ? [] : `the user ${printAccount(one)}`,
    ),
  ];
  if (found === undefined) return;
  const advice = 'Restore into a new one: CREATE TENANT name, and log in as root@name';
  throw new SqlError(ER.TABLE_EXISTS, `Tenant '${tenant}' is not empty: it has ${found}. ${advice}`);
}

/** A backup's catalog, with each table given ids, counters and log streams of the tenant that it is restored into. */
export class RestoredCatalog {
  private readonly entries = new Map<string, string>();
  private readonly tables = new Map<string, TableDefinition>();
  private placedPartitions = 0;

  constructor(private readonly change: SchemaChange) {}

  get tableCount(): number {
    return this.tables.size;
  }

  table(name: QualifiedName): TableDefinition {
    const table = this.tables.get(relationKey(name));
    if (!table) throw malformed(`it has rows of ${name.database}.${name.name}, and no such table`);
    return table;
  }

  async add(entry: BackupEntry): Promise<void> {
    const { key, value } = entry;
    if (!isBackedUp(key) || this.entries.has(key)) throw malformed(`the entry ${key} does not belong in it`);
    const original = checkedEntry(entry);
    if (!original) return void this.entries.set(key, value);
    const definition = await this.place(original);
    this.tables.set(key, definition);
    this.entries.set(key, encodeObject({ kind: 'table', definition }));
  }

  edit(): CatalogEdit {
    const initial = Array.from(INITIAL_CATALOG.keys(), (key) => [key, undefined] as const);
    return {
      entries: new Map<string, string | undefined>([...initial, ...this.entries]),
      tables: Array.from(this.tables.values(), storageOf),
    };
  }

  private async place(table: TableDefinition): Promise<TableDefinition> {
    const { streams } = this.change;
    const id = await this.change.newId();
    const partitions = table.partitions.map((partition) => ({
      ...partition,
      stream: defined(streams[this.placedPartitions++ % streams.length], 'a log stream'),
    }));
    return withSpaces(this.change, { ...withoutAddedValues(table), id, ...freshCounters(id), partitions });
  }
}

/** Reads an entry as sessions will, since one that they could not read would shut the tenant. Returns its table. */
function checkedEntry({ key, value }: BackupEntry): TableDefinition | undefined {
  const alone = { version: NO_VERSION, entries: new Map([[key, { value, version: NO_VERSION }]]) };
  try {
    StoredSchema.of(alone);
    globalValues(alone);
    storedAccounts.read(alone);
    if (!key.startsWith(SCHEMA_PREFIX)) return undefined;
    const { kind, definition } = decodeObject(key, value);
    if (key !== (kind === 'database' ? databaseKey(definition.name) : relationKey(definition))) {
      throw new Error('it defines something else');
    }
    if (kind !== 'table') return undefined;
    checkTable(definition);
    return definition;
  } catch (error) {
    throw new SqlError(ER.WRONG_ARGUMENTS, `This proxy cannot use the backup's entry ${key}: ${messageOf(error)}`);
  }
}
