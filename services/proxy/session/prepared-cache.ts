import { LRUCache } from 'lru-cache';
import type { Dialect, Engine, PreparedStatement } from '../sql/engine-contract';
import { parseStatement } from '../sql/syntax';
import type { ParsedStatement } from '../sql/syntax/ast';

const MAX_STATEMENTS = 2000;
const MAX_TOTAL_LENGTH = 1024 * 1024;
const MAX_STATEMENT_LENGTH = 16 * 1024;

/** A statement that can be run many times. */
export interface Prepared extends ParsedStatement {
  readonly text: string;
  /** Of a statement that the engine runs. */
  readonly plans?: PreparedStatement;
}

/** Lets a tenant's sessions share the plans of statements with placeholders, though a gRPC session lasts one call. */
export class PreparedCache {
  private readonly known = new LRUCache<string, Prepared>({
    max: MAX_STATEMENTS,
    maxSize: MAX_TOTAL_LENGTH,
    maxEntrySize: MAX_STATEMENT_LENGTH,
    sizeCalculation: (_, key) => key.length,
  });

  constructor(private readonly engine: Engine) {}

  prepare(text: string, { database = '', sqlMode, syntax }: Dialect): Prepared {
    const key = `${sqlMode} ${database.length} ${database}${text}`;
    const known = this.known.get(key);
    if (known) return known;
    const parsed = parseStatement(text, syntax);
    const prepared = { ...parsed, text, plans: this.plansFor(parsed) };
    if (prepared.plans && parsed.parameterCount > 0) this.known.set(key, prepared);
    return prepared;
  }

  private plansFor({ statement, hints }: ParsedStatement): PreparedStatement | undefined {
    switch (statement.kind) {
      case 'query':
      case 'insert':
      case 'update':
      case 'delete':
      case 'explain':
        return this.engine.prepare(statement, hints);
      default:
        return undefined;
    }
  }
}
