import { ER, errorKind, SqlError } from '../../../../lib/base/sql-error';
import type { ColumnReference } from '../syntax/ast';

const refusal = (code: number, sqlState: string, message: string): SqlError =>
  new SqlError(errorKind(code, sqlState), message);

export const columnText = ({ database, table, name }: ColumnReference): string =>
  [database, table, name].filter((part) => part !== undefined).join('.');

export const unknownColumn = (name: string, clause: string): SqlError =>
  new SqlError(ER.BAD_FIELD, `Unknown column '${name}' in '${clause}'`);

export const ambiguousColumn = (name: string, clause: string): SqlError =>
  new SqlError(ER.AMBIGUOUS_COLUMN, `Column '${name}' in ${clause} is ambiguous`);

export const duplicateColumn = (name: string): SqlError =>
  new SqlError(ER.DUP_FIELD_NAME, `Duplicate column name '${name}'`);

export const duplicateAlias = (name: string): SqlError =>
  new SqlError(ER.NON_UNIQUE_TABLE, `Not unique table/alias: '${name}'`);

export const operandColumns = (count: number): SqlError =>
  new SqlError(ER.OPERAND_COLUMNS, `Operand should contain ${count} column(s)`);

export const valueCount = (row: number): SqlError =>
  new SqlError(ER.WRONG_VALUE_COUNT, `Column count doesn't match value count at row ${row}`);

export const misplacedAggregate = (): SqlError =>
  new SqlError(ER.INVALID_GROUP_FUNC_USE, 'Invalid use of group function');

export const misplacedWindow = (name: string): SqlError =>
  refusal(3593, 'HY000', `You cannot use the window function '${name}' in this context.`);

export const cannotGroupOn = (name: string): SqlError => refusal(1056, '42000', `Can't group on '${name}'`);
export const noTablesUsed = (): SqlError => refusal(1096, 'HY000', 'No tables used');
export const columnTwice = (name: string): SqlError => refusal(1110, '42000', `Column '${name}' specified twice`);

export const tooManyTables = (limit: number, place: string): SqlError =>
  refusal(1116, 'HY000', `Too many tables; Tidemark can use only ${limit} in ${place}`);

export const unknownTarget = (name: string): SqlError =>
  refusal(1109, '42S02', `Unknown table '${name}' in MULTI DELETE`);

export const unknownIndex = (name: string, table: string): SqlError =>
  refusal(1176, '42000', `Key '${name}' doesn't exist in table '${table}'`);

export const wrongUsage = (first: string, second: string): SqlError =>
  refusal(1221, 'HY000', `Incorrect usage of ${first} and ${second}`);

export const differentColumnCounts = (): SqlError =>
  refusal(1222, '21000', 'The used SELECT statements have a different number of columns');

export const notUpdatable = (name: string, verb: string): SqlError =>
  refusal(1288, 'HY000', `The target table ${name} of the ${verb} is not updatable`);

export const columnListLength = (): SqlError =>
  refusal(1353, 'HY000', 'The list of column names and the SELECT list have different numbers of columns');

export const invalidView = (name: string, reason: string): SqlError =>
  refusal(1356, 'HY000', `View '${name}' references invalid table(s) or column(s): ${reason}`);

export const recursiveView = (name: string): SqlError => refusal(1462, 'HY000', `View '${name}' refers to itself`);

export const unknownPartition = (name: string, table: string): SqlError =>
  refusal(1735, 'HY000', `Unknown partition '${name}' in table '${table}'`);

export const generatedValue = (column: string, table: string): SqlError =>
  refusal(3105, 'HY000', `The value specified for generated column '${column}' in table '${table}' is not allowed.`);

export const unknownLockTarget = (name: string): SqlError =>
  refusal(3568, 'HY000', `Unresolved table name '${name}' in locking clause.`);

export const badRecursion = (name: string): SqlError =>
  refusal(3574, 'HY000', `Recursive CTE '${name}' must be a UNION of non-recursive parts, followed by recursive ones`);

export const aggregateInRecursion = (name: string): SqlError =>
  refusal(3575, 'HY000', `Recursive CTE '${name}' can neither aggregate nor use window functions in a recursive part`);

export const unknownWindow = (name: string): SqlError =>
  refusal(3579, 'HY000', `Window name '${name}' is not defined.`);
export const badWindow = (reason: string): SqlError => refusal(3586, 'HY000', `The window is illegal: ${reason}`);

export const illegalReference = (name: string): SqlError =>
  refusal(1247, '42S22', `Reference '${name}' not supported (reference to group function)`);
