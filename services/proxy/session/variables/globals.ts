import { Warnings } from '../../../../lib/sql/values';
import { StoredEntries } from '../../access/stored-entries';
import type { CatalogSnapshot } from '../../ports/catalog-store';
import type { Tenant } from '../../ports/tenant';
import type { Limits } from '../../ports/transaction';
import { isVariableName, VARIABLES, type Values, type VariableName } from './definitions';
import type { VariableValue } from './variable';

const stored = new StoredEntries<string | null>('variable/');
const bySnapshot = new WeakMap<CatalogSnapshot, Readonly<Values>>();

export const INITIAL_VALUES = Object.fromEntries(
  Object.entries(VARIABLES).map(([name, { initial }]) => [name, initial]),
) as Readonly<Values>;

/** The one place where a value of unknown type becomes a variable's. Throws if the variable does not take it. */
export function parseValue(name: VariableName, value: VariableValue, warnings: Warnings): Partial<Values> {
  return { [name]: VARIABLES[name].parse({ name, value, warnings }) };
}

/** An entry whose name is unknown, as after a downgrade, is passed over. */
export function globalValues(snapshot: CatalogSnapshot): Readonly<Values> {
  const known = bySnapshot.get(snapshot);
  if (known) return known;
  const values = { ...INITIAL_VALUES };
  for (const [name, text] of stored.read(snapshot)) {
    if (isVariableName(name)) Object.assign(values, parseValue(name, text, new Warnings()));
  }
  bySnapshot.set(snapshot, values);
  return values;
}

export function storeGlobals(tenant: Tenant, changes: Partial<Values>, limits: Limits): Promise<void> {
  const texts = Object.entries(changes).map(([name, value]) => [name, value === null ? null : String(value)] as const);
  return stored.change(tenant, limits, () => new Map(texts));
}
