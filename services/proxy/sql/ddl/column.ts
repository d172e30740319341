import { SqlError } from '../../../../lib/base/sql-error';
import type { ColumnDefault, ColumnDefinition, ColumnId } from '../../../../lib/sql/schema';
import type { SqlType } from '../../../../lib/sql/types';
import type { EvaluationContext } from '../../../../lib/sql/values';
import type { ColumnSpec, Expression } from '../syntax/ast';
import { resolveType } from './column-type';
import { constantText, evaluateConstant } from './constant';
import { DDL_ER } from './errors';
import { checkedComment, checkedName } from './limits';
import { storedText } from './stored-expression';

const NOW = new Set(['current_timestamp', 'now', 'localtime', 'localtimestamp']);

export function defineColumn(
  id: ColumnId,
  spec: ColumnSpec,
  tableCollation: string,
  context: EvaluationContext,
): ColumnDefinition {
  const name = checkedName('column', spec.name);
  const type = resolveType(name, spec.type, tableCollation);
  checkOptions(spec, type);
  const column: ColumnDefinition = {
    id,
    name,
    type,
    nullable: !spec.autoIncrement && (spec.nullable ?? true),
    onUpdateCurrentTimestamp: spec.onUpdate && true,
    autoIncrement: spec.autoIncrement,
    generated: spec.generated && {
      text: storedText(spec.generated.expression, `generated column '${name}'`, DDL_ER.DISALLOWED_IN_GENERATED),
      stored: spec.generated.stored,
    },
    comment: checkedComment('column', name, spec.comment),
  };
  const { default: written } = spec;
  const saysNothing = spec.autoIncrement && written?.kind === 'literal' && written.type === 'null';
  return withDefault(column, saysNothing ? undefined : written, context);
}

function checkOptions({ name, generated, autoIncrement, onUpdate }: ColumnSpec, type: SqlType): void {
  if (generated && (autoIncrement || onUpdate)) {
    const option = autoIncrement ? 'AUTO_INCREMENT' : 'ON UPDATE';
    throw new SqlError(DDL_ER.WRONG_USAGE, `Incorrect usage of ${option} and generated column`);
  }
  if (autoIncrement && type.kind !== 'integer') {
    const message = `Incorrect column specifier for column '${name}': AUTO_INCREMENT needs an integer type`;
    throw new SqlError(DDL_ER.WRONG_FIELD_SPEC, message);
  }
  if (onUpdate && !isCurrentTimestamp(onUpdate, type))
    throw new SqlError(DDL_ER.INVALID_ON_UPDATE, `Invalid ON UPDATE clause for '${name}' column`);
}

/** At the column's own precision, which a call with no argument is taken to mean. */
function isCurrentTimestamp(expression: Expression, type: SqlType): boolean {
  if (expression.kind !== 'call' || !NOW.has(expression.name)) return false;
  if (type.kind !== 'datetime' && type.kind !== 'timestamp') return false;
  const [digits, extra] = expression.args;
  return !digits || (!extra && digits.kind === 'literal' && Number(digits.value) === type.fsp);
}

const isLiteral = (expression: Expression): boolean =>
  expression.kind === 'literal' ||
  (expression.kind === 'unary' && expression.operator === '-' && isLiteral(expression.operand));

const invalidDefault = (column: string): SqlError =>
  new SqlError(DDL_ER.INVALID_DEFAULT, `Invalid default value for '${column}'`);

export function withDefault(
  column: ColumnDefinition,
  written: Expression | undefined,
  context: EvaluationContext,
): ColumnDefinition {
  return { ...column, default: written && resolveDefault(column, written, context) };
}

function resolveDefault(
  { name, type, nullable, generated, autoIncrement }: ColumnDefinition,
  written: Expression,
  context: EvaluationContext,
): ColumnDefault | undefined {
  if (generated) throw new SqlError(DDL_ER.WRONG_USAGE, 'Incorrect usage of DEFAULT and generated column');
  if (autoIncrement) throw invalidDefault(name);
  if (isCurrentTimestamp(written, type)) return { kind: 'current-timestamp' };
  if (!isLiteral(written)) {
    return { kind: 'expression', text: storedText(written, `the default of '${name}'`, DDL_ER.DISALLOWED_IN_DEFAULT) };
  }
  const given = evaluateConstant(written, context);
  if (given.value === null && nullable) return undefined;
  const text = constantText(given, type, context);
  if (text === undefined) throw invalidDefault(name);
  return { kind: 'constant', text };
}
