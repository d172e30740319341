import { DEFAULT_COLLATION } from '../../../../lib/sql/types';
import { databaseKey, encodeObject } from './entries';

/** The entries that a new tenant starts with. */
export const INITIAL_CATALOG: ReadonlyMap<string, string> = new Map([
  [databaseKey('test'), encodeObject({ kind: 'database', definition: { name: 'test', collation: DEFAULT_COLLATION } })],
]);
