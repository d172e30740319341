import type { QualifiedName } from '../../../../lib/sql/schema';
import { DEFAULT_COLLATION } from '../../../../lib/sql/types';
import type { CatalogSnapshot } from '../../ports/catalog-store';
import type { SystemView } from '../../ports/tenant';
import { informationSchema } from '../introspection/information-schema';
import { METADATA_COLLATION } from '../introspection/listing';
import { systemTable } from '../introspection/system-views';
import type { Catalog, Database, Reference, Relation, VirtualTable } from './catalog';
import { INFORMATION_SCHEMA, isInformationSchema, SYSTEM_DATABASE } from './names';
import { byName, StoredSchema } from './stored-schema';

export interface CatalogScope {
  /** The tables of the `tidemark` database. */
  readonly views: readonly SystemView[];
  /** Which databases are listed and described. Without it, all. It does not guard their rows. */
  readonly canSee?: (database: string) => boolean;
}

/** Returns the same `Catalog` for as long as it is given the same snapshot. */
export type CatalogReader = (snapshot: CatalogSnapshot) => Catalog;

export function createCatalogReader(scope: CatalogScope): CatalogReader {
  let last: { snapshot: CatalogSnapshot; catalog: Catalog } | undefined;
  return (snapshot) => {
    if (last?.snapshot !== snapshot) last = { snapshot, catalog: new ScopedCatalog(StoredSchema.of(snapshot), scope) };
    return last.catalog;
  };
}

const INFORMATION_DATABASE: Database = { name: INFORMATION_SCHEMA, collation: METADATA_COLLATION };
const VIEWS_DATABASE: Database = { name: SYSTEM_DATABASE, collation: DEFAULT_COLLATION };

/** The stored schema and the built-in databases, as one user sees them. */
class ScopedCatalog implements Catalog {
  private informationTables: VirtualTable[] | undefined;
  private systemTables: VirtualTable[] | undefined;

  constructor(
    private readonly stored: StoredSchema,
    private readonly scope: CatalogScope,
  ) {}

  database(name: string): Database | undefined {
    if (name === SYSTEM_DATABASE) return VIEWS_DATABASE;
    return isInformationSchema(name) ? INFORMATION_DATABASE : this.stored.database(name);
  }

  databases(): Database[] {
    const all = [INFORMATION_DATABASE, VIEWS_DATABASE, ...this.stored.databases()];
    return all.filter(({ name }) => this.isVisible(name)).sort(byName);
  }

  isVisible(database: string): boolean {
    return isInformationSchema(database) || (this.scope.canSee?.(database) ?? true);
  }

  relation(database: string, name: string): Relation | undefined {
    return (
      this.stored.relation(database, name) ??
      this.builtIn(database)?.find((table) => table.name.toLowerCase() === name.toLowerCase())
    );
  }

  relations(database: string): Relation[] {
    return this.builtIn(database)?.toSorted(byName) ?? this.stored.relations(database);
  }

  referencesTo(parent: QualifiedName): readonly Reference[] {
    return this.stored.referencesTo(parent);
  }

  private builtIn(database: string): VirtualTable[] | undefined {
    if (database === SYSTEM_DATABASE) return (this.systemTables ??= this.scope.views.map(systemTable));
    return isInformationSchema(database) ? (this.informationTables ??= informationSchema(this)) : undefined;
  }
}
