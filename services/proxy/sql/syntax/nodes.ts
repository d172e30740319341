import type { Call, ColumnReference, Expression, Literal, Select } from './ast';

export const NULL_LITERAL: Literal = { kind: 'literal', type: 'null', value: '' };

export const stringLiteral = (value: string): Literal => ({ kind: 'literal', type: 'string', value });
export const columnNamed = (name: string): ColumnReference => ({ kind: 'column', name });
export const call = (name: string, ...args: Expression[]): Call => ({ kind: 'call', name, args });
export const not = (operand: Expression): Expression => ({ kind: 'unary', operator: 'not', operand });

/** `SELECT *` with these clauses. */
export const selectAll = (clauses: Partial<Select>): Select => ({
  kind: 'select',
  distinct: false,
  straightJoin: false,
  items: [{ kind: 'star' }],
  from: [],
  groupBy: [],
  rollup: false,
  windows: [],
  orderBy: [],
  ...clauses,
});
