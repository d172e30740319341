import { ER, SqlError } from '../../../lib/base/sql-error';
import type { CatalogEntry, CatalogSnapshot } from '../ports/catalog-store';
import type { Tenant } from '../ports/tenant';
import type { Limits } from '../ports/transaction';

const FORMAT = 1;

/** The catalog entries under one prefix, each a JSON value, by the rest of their keys. */
export class StoredEntries<T> {
  private readonly bySnapshot = new WeakMap<CatalogSnapshot, ReadonlyMap<string, T>>();
  private readonly byEntry = new WeakMap<CatalogEntry, { readonly value: T }>();

  constructor(readonly prefix: string) {}

  /** A value keeps its identity for as long as its entry is unchanged. */
  read(snapshot: CatalogSnapshot): ReadonlyMap<string, T> {
    const known = this.bySnapshot.get(snapshot);
    if (known) return known;
    const values = new Map<string, T>();
    for (const [key, entry] of snapshot.entries) {
      if (key.startsWith(this.prefix)) values.set(key.slice(this.prefix.length), this.decode(key, entry));
    }
    this.bySnapshot.set(snapshot, values);
    return values;
  }

  entry(name: string, value: T): [key: string, text: string] {
    return [this.prefix + name, JSON.stringify({ format: FORMAT, value })];
  }

  /** Durable, and all or nothing. `edit` gets the newest catalog, and maps a name to `undefined` to delete it. */
  change(
    tenant: Tenant,
    limits: Limits,
    edit: (snapshot: CatalogSnapshot) => ReadonlyMap<string, T | undefined>,
  ): Promise<void> {
    return tenant.changeSchema(limits, (change) =>
      change.publish((snapshot) => {
        const entries = [...edit(snapshot)].map(([name, value]): [string, string | undefined] =>
          value === undefined ? [this.prefix + name, undefined] : this.entry(name, value),
        );
        return { entries: new Map(entries), tables: [] };
      }),
    );
  }

  private decode(key: string, entry: CatalogEntry): T {
    const known = this.byEntry.get(entry);
    if (known) return known.value;
    const stored = JSON.parse(entry.value) as { readonly format: number; readonly value: T };
    if (stored.format !== FORMAT) {
      const formats = `has format ${stored.format}, and this proxy reads format ${FORMAT}`;
      throw new SqlError(ER.UNKNOWN, `The catalog entry ${key} ${formats}; upgrade the proxy`);
    }
    this.byEntry.set(entry, stored);
    return stored.value;
  }
}
