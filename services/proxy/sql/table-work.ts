import { errorKind, SqlError } from '../../../lib/base/sql-error';
import { buildAggregate } from '../../../lib/sql/aggregates';
import { constant, isDeterministic, type Expr } from '../../../lib/sql/expression';
import { columnAt, compileRules, type Operation } from '../../../lib/sql/fragment';
import type {
  CheckDefinition,
  ColumnId,
  ForeignKeyDefinition,
  IndexDefinition,
  TableDefinition,
} from '../../../lib/sql/schema';
import { isIntegral, type SqlType } from '../../../lib/sql/types';
import { createContext, Mode, modeBits, zeroValue, type Row } from '../../../lib/sql/values';
import type { SchemaChange } from '../ports/catalog-store';
import { Binding } from './bind/binding';
import { bindSelected, insertedPositions } from './bind/insert';
import { bindRowExpression, modelOf, positionOf } from './bind/table-model';
import { partitionsNamed, sourceOf } from './bind/table-reference';
import { linkToParent, plainTarget } from './bind/target';
import type { Attempt } from './engine-contract';
import { topSite } from './execute/compile';
import { Execution, type Frame } from './execute/execution';
import { requireParents } from './execute/foreign-keys';
import { compileInsert } from './execute/insert';
import { counterValue } from './execute/new-rows';
import { compileValues } from './execute/operator';
import { compileStatement } from './execute/statement';
import { forEachPage } from './execute/table-pages';
import { plainProgram, sendOperations } from './execute/table-writes';
import { scanOf, type PlanNode } from './plan/node';
import { optimize } from './plan/optimize';
import { optimizeInput, optimizeStatement } from './plan/optimize-statement';
import type { InsertPlan } from './plan/statement';
import { parseExpression } from './syntax';
import type { CreateTable, Query } from './syntax/ast';

// What a schema change does to rows. Its tables are locked, so they can be read a page at a time, in separate steps.

export { bindRowExpression };

export interface WorkEnvironment extends Pick<Attempt, 'catalog' | 'session' | 'nowUs' | 'warnings'> {
  /** For RAND() and UUID() in defaults and queries. */
  readonly random: () => number;
}

const INVALID_USE_OF_NULL = errorKind(1138, '22004');
const PARTITION_FUNCTION_TYPE = errorKind(1491);
const RANGE_NOT_INCREASING = errorKind(1493);
const PARTITION_FUNCTION_VARIES = errorKind(1564);
const GENERATED_FUNCTION_VARIES = errorKind(3763);
const CHECK_FUNCTION_VARIES = errorKind(3814);

/** Throws unless all the table's expressions make sense. */
export function validateTable(table: TableDefinition): void {
  const { rules, partitioner } = modelOf(table);
  const bind = (text: string): Expr => bindRowExpression(parseExpression(text), table);
  const varying = 'uses a function whose result may change';
  for (const { position, value } of rules.generated) {
    if (isDeterministic(value)) continue;
    throw new SqlError(GENERATED_FUNCTION_VARIES, `Generated column '${table.columns[position]?.name}' ${varying}`);
  }
  for (const { name, expression } of table.checks) {
    if (!isDeterministic(bind(expression)))
      throw new SqlError(CHECK_FUNCTION_VARIES, `Check constraint '${name}' ${varying}`);
  }
  if ('expression' in table.partitioning) {
    const expression = bind(table.partitioning.expression);
    if (!isDeterministic(expression))
      throw new SqlError(PARTITION_FUNCTION_VARIES, `The partition function ${varying}`);
    if (!isIntegral(expression.type)) {
      throw new SqlError(
        PARTITION_FUNCTION_TYPE,
        'The PARTITION function must return an integer; use KEY or RANGE COLUMNS',
      );
    }
  }
  if (!partitioner.hasRisingBounds()) {
    throw new SqlError(RANGE_NOT_INCREASING, 'VALUES LESS THAN value must be strictly increasing for each partition');
  }
}

function framesFor({ session, nowUs, warnings, random }: WorkEnvironment) {
  const mode = modeBits(session.dialect.sqlMode);
  const context = createContext({
    nowUs,
    warnings,
    random,
    mode,
    timeZone: session.timeZone,
    strict: (mode & Mode.STRICT) !== 0,
  });
  return (data: Attempt['data']): Frame => ({ execution: new Execution(data, session), context });
}

const bindingFor = ({ catalog, session }: WorkEnvironment): Binding =>
  new Binding({ catalog, session, parameters: [] });

/** Fills the spaces of new indexes. */
export async function backfillIndexes(
  change: SchemaChange,
  table: TableDefinition,
  indexes: readonly IndexDefinition[],
  env: WorkEnvironment,
): Promise<void> {
  const model = modelOf({ ...table, indexes });
  const program = plainProgram(model, { ignore: false, reportRows: false, onDuplicate: 'refuse' });
  await forEachPage(change, model, framesFor(env), async (rows, { execution, context }) => {
    const operations = rows.map((row): Operation => ({ kind: 'index', row }));
    await sendOperations(operations, { target: plainTarget(model), program, execution, context });
  });
}

const plainInsert = (
  table: TableDefinition,
  parts: Pick<InsertPlan, 'node' | 'columns' | 'rows' | 'keepsZero'> &
    Partial<Pick<InsertPlan, 'ignore' | 'onDuplicate'>>,
): InsertPlan => ({
  kind: 'insert',
  target: plainTarget(modelOf(table)),
  single: false,
  ignore: false,
  onDuplicate: 'refuse',
  ...parts,
});

/** Writes the rows of `from`, or of its partitions that are named in `keep`, into the fresh spaces of `to`. */
export async function copyRows(
  change: SchemaChange,
  from: TableDefinition,
  to: TableDefinition,
  env: WorkEnvironment & { readonly keep?: readonly string[] },
): Promise<number> {
  const binding = bindingFor(env);
  const [old, fresh] = [sourceOf(modelOf(from), undefined, binding), sourceOf(modelOf(to), undefined, binding)];
  const cells = to.columns.flatMap(({ id, generated, nullable, autoIncrement }, position) => {
    const value = generated ? undefined : old.columns[positionOf(from, id)];
    if (value) return [{ position, value }];
    const isImplicit =
      !generated && !nullable && !autoIncrement && position !== fresh.model.rowId && !fresh.model.defaults[position];
    return isImplicit ? [{ position, value: implicitValue(columnAt(fresh.model.stored, position).type) }] : [];
  });
  const round = binding.newSlot();
  const node: PlanNode = { kind: 'working', round, columns: old.columns };
  const wasNumbered = from.columns.some(
    ({ id, autoIncrement }) => autoIncrement && to.columns[positionOf(to, id)]?.autoIncrement,
  );
  const insert = compileInsert(
    plainInsert(to, { node, columns: fresh.columns, rows: [cells], keepsZero: wasNumbered }),
    topSite(0),
  );
  const kept = env.keep && partitionsNamed(from, env.keep);
  const isKept = (row: Row): boolean => kept?.includes(old.model.partitioner.find(row)) ?? true;
  const required = cells.filter(
    ({ position }) => !to.columns[position]?.nullable && position !== fresh.model.autoIncrement,
  );
  const notNull = required.map(({ position }) => positionOf(from, to.columns[position]!.id)).filter((at) => at >= 0);
  const counts = await forEachPage(change, old.model, framesFor(env), async (page, frame) => {
    const rows = page.filter(isKept);
    if (frame.context.strict) refuseNulls(from, rows, notNull);
    return (await insert({ ...frame, rounds: new Map([[round, rows]]) })).affectedRows;
  });
  return counts.reduce((sum, count) => sum + count, 0);
}

const implicitValue = (type: SqlType): Expr => constant(type.kind === 'enum' ? 1 : zeroValue(type), type);

function refuseNulls(table: TableDefinition, rows: readonly Row[], positions: readonly number[]): void {
  const position = positions.find((at) => rows.some((row) => row[at] === null));
  if (position === undefined) return;
  throw new SqlError(
    INVALID_USE_OF_NULL,
    `Invalid use of NULL value: column '${table.columns[position]?.name}' holds NULL`,
  );
}

export interface RowChecks {
  readonly notNull?: readonly ColumnId[];
  readonly checks?: readonly CheckDefinition[];
  readonly foreignKeys?: readonly { readonly key: ForeignKeyDefinition; readonly parent: TableDefinition }[];
}

export async function checkRows(
  change: SchemaChange,
  table: TableDefinition,
  wanted: RowChecks,
  env: WorkEnvironment,
): Promise<void> {
  const { notNull = [], checks = [], foreignKeys = [] } = wanted;
  const model = modelOf({ ...table, checks });
  const passes = compileRules(model.stored, { generated: [], checks: model.rules.checks }, false);
  const links = foreignKeys.map(({ key, parent }) => linkToParent(model, key, plainTarget(modelOf(parent))));
  const positions = notNull.map((id) => positionOf(table, id));
  await forEachPage(change, model, framesFor(env), async (rows, frame) => {
    refuseNulls(table, rows, positions);
    for (const row of rows) passes([...row], frame.context, 1);
    for (const link of links)
      await requireParents(
        link,
        rows.map((after) => ({ after })),
        frame,
      );
  });
}

/** For CREATE TABLE ... SELECT. Returns the number of rows. */
export async function fillTable(
  change: SchemaChange,
  table: TableDefinition,
  names: readonly string[],
  { query, duplicates }: { readonly query: Query } & Pick<CreateTable, 'duplicates'>,
  env: WorkEnvironment,
): Promise<number> {
  const { catalog, session, nowUs, warnings, random } = env;
  const binding = bindingFor(env);
  const into = sourceOf(modelOf(table), undefined, binding);
  const { node, rows } = bindSelected(query, into, insertedPositions(into, names), [], binding);
  const plan = plainInsert(table, {
    node,
    rows,
    columns: into.columns,
    keepsZero: binding.hasMode('NO_AUTO_VALUE_ON_ZERO'),
    ignore: duplicates === 'ignore',
    onDuplicate: duplicates === 'replace' ? 'replace' : 'refuse',
  });
  const settings = { parameterCount: 0, sqlMode: session.dialect.sqlMode, random };
  const execute = compileStatement(optimizeStatement(plan), binding.inputs.map(optimizeInput), settings);
  return (await change.step((data) => execute([], { data, catalog, session, nowUs, warnings }))).affectedRows;
}

/** The largest value of an integer column, or 0. */
export async function highestValue(
  change: SchemaChange,
  table: TableDefinition,
  id: ColumnId,
  env: WorkEnvironment,
): Promise<bigint> {
  const binding = bindingFor(env);
  const source = sourceOf(modelOf(table), undefined, binding);
  const aggregate = buildAggregate({ name: 'max', args: [source.columns[positionOf(table, id)]!] });
  const column = binding.newColumn(aggregate.type);
  const node = optimize({ kind: 'group', input: scanOf(source), keys: [], results: [{ column, aggregate }] });
  const operator = compileValues(node, [column], [], topSite(0));
  return change.step(async (data) => {
    let highest = 0n;
    for await (const [row] of operator.rows(framesFor(env)(data))) highest = counterValue(row?.[0]);
    return highest > 0n ? highest : 0n;
  });
}
