import type { DataStatement, Literal } from '../syntax/ast';

/** The fields under which a literal is only a value. */
const VALUE_FIELDS = new Set(['where', 'on', 'limit', 'assignments', 'onDuplicate', 'asOf']);
/** Under these a literal may name a column, give a position, or decide a type that the client sees. */
const FIXED_FIELDS = new Set(['groupBy', 'having', 'orderBy', 'windows', 'args', 'over']);

export interface Lifted {
  readonly statement: DataStatement;
  /** For each parameter, the place of its literal in the shape. */
  readonly slots: readonly number[];
}

/** Turns into parameters the literals on which no plan depends, so that one plan serves all their values. */
export function liftLiterals(statement: DataStatement): Lifted {
  const slots: number[] = [];

  function visit(part: unknown, lifts: boolean): unknown {
    if (typeof part !== 'object' || part === null) return part;
    if (Array.isArray(part)) return part.map((item) => visit(item, lifts));
    const kind = 'kind' in part ? part.kind : undefined;
    if (kind === 'literal') {
      const { slot } = part as Literal;
      return lifts && slot !== undefined ? { kind: 'parameter', index: slots.push(slot) - 1 } : part;
    }
    const copy: Record<string, unknown> = { ...part };
    for (const [field, child] of Object.entries(part)) {
      // The text of a select item is its column's name, and an aggregate is known by its arguments.
      if (FIXED_FIELDS.has(field) || (kind === 'select' && field === 'items') || kind === 'values') continue;
      copy[field] = visit(child, lifts || VALUE_FIELDS.has(field) || kind === 'rows');
    }
    return copy;
  }
  return { statement: visit(statement, false) as DataStatement, slots };
}
