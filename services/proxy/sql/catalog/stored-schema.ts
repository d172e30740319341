import type { QualifiedName } from '../../../../lib/sql/schema';
import type { CatalogEntry, CatalogSnapshot } from '../../ports/catalog-store';
import { parseQuery } from '../syntax';
import type { Catalog, Database, Reference, Table, View } from './catalog';
import { decodeObject, relationKey, SCHEMA_PREFIX } from './entries';

type Decoded = Table | View | { readonly kind: 'database'; readonly definition: Database };

const decodedEntries = new WeakMap<CatalogEntry, Decoded>();
const schemas = new WeakMap<CatalogSnapshot, StoredSchema>();

function decode(key: string, entry: CatalogEntry): Decoded {
  const object = decodeObject(key, entry.value);
  if (object.kind === 'database') return object;
  if (object.kind === 'view')
    return { kind: 'view', definition: object.definition, query: parseQuery(object.definition.text) };
  const { definition } = object;
  return { kind: 'table', definition, use: { id: definition.id, schemaVersion: entry.version } };
}

export const byName = (a: { name: string }, b: { name: string }): number =>
  a.name < b.name ? -1 : Number(a.name > b.name);

/** The databases, tables and views that users made. */
export class StoredSchema implements Omit<Catalog, 'isVisible'> {
  private readonly databasesByName = new Map<string, Database>();
  private readonly relationsByDatabase = new Map<string, Map<string, Table | View>>();
  private readonly referencesByParent = new Map<string, Reference[]>();

  /** Decodes only the entries that no earlier snapshot had. */
  static of(snapshot: CatalogSnapshot): StoredSchema {
    let schema = schemas.get(snapshot);
    if (!schema) schemas.set(snapshot, (schema = new StoredSchema(snapshot)));
    return schema;
  }

  private constructor({ entries }: CatalogSnapshot) {
    for (const [key, entry] of entries) {
      if (!key.startsWith(SCHEMA_PREFIX)) continue;
      let object = decodedEntries.get(entry);
      if (!object) decodedEntries.set(entry, (object = decode(key, entry)));
      if (object.kind === 'database') this.databasesByName.set(object.definition.name, object.definition);
      else this.addRelation(object);
    }
  }

  private addRelation(relation: Table | View): void {
    const { database, name } = relation.definition;
    const siblings = this.relationsByDatabase.get(database) ?? new Map<string, Table | View>();
    this.relationsByDatabase.set(database, siblings.set(name, relation));
    if (relation.kind === 'view') return;
    for (const foreignKey of relation.definition.foreignKeys) {
      const references = [...this.referencesTo(foreignKey.parent), { child: relation, foreignKey }];
      this.referencesByParent.set(relationKey(foreignKey.parent), references);
    }
  }

  database(name: string): Database | undefined {
    return this.databasesByName.get(name);
  }

  databases(): Database[] {
    return [...this.databasesByName.values()].sort(byName);
  }

  relation(database: string, name: string): Table | View | undefined {
    return this.relationsByDatabase.get(database)?.get(name);
  }

  relations(database: string): (Table | View)[] {
    const relations = this.relationsByDatabase.get(database)?.values() ?? [];
    return [...relations].sort((a, b) => byName(a.definition, b.definition));
  }

  referencesTo(parent: QualifiedName): readonly Reference[] {
    return this.referencesByParent.get(relationKey(parent)) ?? [];
  }
}
