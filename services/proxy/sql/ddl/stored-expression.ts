import { ER, SqlError, type ErrorKind } from '../../../../lib/base/sql-error';
import { findColumn, type ColumnDefinition, type ExpressionText } from '../../../../lib/sql/schema';
import { mapColumns, nodesOf, parseExpression, printExpression } from '../syntax';
import type { Expression } from '../syntax/ast';
import { columnNamed } from '../syntax/nodes';

const FORBIDDEN = new Map([
  ['select', 'a subquery'],
  ['values', 'a subquery'],
  ['parameter', 'a placeholder'],
  ['user-variable', 'a variable'],
  ['system-variable', 'a variable'],
  ['assign', 'a variable'],
]);

/** The text to keep for an expression over one row. `owner` completes "An expression of ...". */
export function storedText(expression: Expression, owner: string, refusal: ErrorKind): ExpressionText {
  for (const { kind } of nodesOf(expression)) {
    const forbidden = FORBIDDEN.get(kind);
    if (forbidden) throw new SqlError(refusal, `An expression of ${owner} cannot hold ${forbidden}`);
  }
  const text = printExpression(mapColumns(expression, ({ name }) => columnNamed(name)));
  // Canonical text nests deeper than what was typed, and what is stored must be readable.
  parseExpression(text);
  return text;
}

export const namesIn = (text: ExpressionText): string[] =>
  nodesOf(parseExpression(text)).flatMap((node) => (node.kind === 'column' ? [node.name] : []));

/** Each column once. Throws 1054. */
export function columnsIn(
  text: ExpressionText,
  columns: readonly ColumnDefinition[],
  owner: string,
): ColumnDefinition[] {
  const named = namesIn(text).map((name) => {
    const column = findColumn({ columns }, name);
    if (!column) throw new SqlError(ER.BAD_FIELD, `Unknown column '${name}' in '${owner}'`);
    return column;
  });
  return [...new Set(named)];
}

/** `names` maps old names, in lower case, to new ones. */
export function withColumnsRenamed(text: ExpressionText, names: ReadonlyMap<string, string>): ExpressionText {
  if (names.size === 0) return text;
  return printExpression(
    mapColumns(parseExpression(text), ({ name }) => columnNamed(names.get(name.toLowerCase()) ?? name)),
  );
}
