import { notSupported } from '../../../lib/base/sql-error';
import { longText, typeSignature } from '../../../lib/sql/types';
import { createContext, modeBits } from '../../../lib/sql/values';
import type { DatabaseAccess, Dependency } from './bind/binding';
import { bindStatement } from './bind/statement';
import type { Catalog } from './catalog';
import type { Attempt, Dialect, OutputColumn, PreparedStatement, SessionContext, TypedValue } from './engine-contract';
import { explain } from './execute/explain';
import { compileStatement, type Executable } from './execute/statement';
import { optimizeInput, optimizeStatement } from './plan/optimize-statement';
import type { Input, StatementPlan } from './plan/statement';
import type { DataStatement, Explain, Hints } from './syntax/ast';
import { nodesOfKind } from './syntax/walk';

const MAX_PLANS_PER_STATEMENT = 8;
const EXPLAIN_COLUMNS: readonly OutputColumn[] = [{ name: 'Query Plan', type: longText(), nullable: false }];

/** A plan, and all that it assumes. It holds no snapshot and no consistency level: those belong to each run. */
interface CachedPlan {
  readonly dialect: Dialect;
  readonly parameters: readonly Pick<TypedValue, 'type'>[];
  readonly dependencies: readonly Dependency[];
  readonly accesses: readonly DatabaseAccess[];
  readonly execute: Executable;
}

const sameDialect = (a: Dialect, b: Dialect): boolean =>
  a === b || (a.database === b.database && a.sqlMode === b.sqlMode && a.collation === b.collation);

function sameTypes(planned: CachedPlan['parameters'], given: readonly TypedValue[]): boolean {
  return (
    planned.length === given.length &&
    planned.every(({ type }, at) => type === given[at]!.type || typeSignature(type) === typeSignature(given[at]!.type))
  );
}

const isCurrent = ({ dependencies }: CachedPlan, catalog: Catalog): boolean =>
  dependencies.every(({ database, name, relation }) => catalog.relation(database, name) === relation);

export class Prepared implements PreparedStatement {
  readonly writes: boolean;
  private plans: CachedPlan[] = [];

  constructor(
    readonly statement: DataStatement | Explain,
    readonly hints: Hints,
    private readonly random: () => number,
  ) {
    this.writes =
      statement.kind === 'query'
        ? nodesOfKind(statement, 'select').some((s) => s.locking)
        : statement.kind !== 'explain';
  }

  describe(catalog: Catalog, session: SessionContext): readonly OutputColumn[] {
    const { plan } = this.bind([], catalog, session);
    if (this.statement.kind === 'explain') return EXPLAIN_COLUMNS;
    return plan.kind === 'query' && !plan.into ? plan.columns : [];
  }

  executableFor(parameters: readonly TypedValue[], { catalog, session }: Attempt): Executable {
    const { dialect } = session;
    const known = this.plans.find(
      (plan) => sameDialect(plan.dialect, dialect) && sameTypes(plan.parameters, parameters),
    );
    if (known && isCurrent(known, catalog)) {
      for (const { database, access } of known.accesses) session.authorize(database, access);
      return known.execute;
    }
    const { plan: bound, binding } = this.bind(parameters, catalog, session);
    const [plan, inputs] = [optimizeStatement(bound), binding.inputs.map(optimizeInput)];
    const settings = { parameterCount: parameters.length, sqlMode: dialect.sqlMode, random: this.random };
    const execute =
      this.statement.kind === 'explain' ? explaining(plan, inputs) : compileStatement(plan, inputs, settings);
    if (binding.reusable) {
      const { dependencies, accesses } = binding;
      const others = this.plans.filter((other) => other !== known).slice(0, MAX_PLANS_PER_STATEMENT - 1);
      this.plans = [
        { dialect, parameters: parameters.map(({ type }) => ({ type })), dependencies, accesses, execute },
        ...others,
      ];
    }
    return execute;
  }

  private bind(parameters: readonly TypedValue[], catalog: Catalog, session: SessionContext) {
    const { statement } = this;
    if (statement.kind !== 'explain') return bindStatement(statement, { catalog, session, parameters });
    if (statement.analyze) throw notSupported('EXPLAIN ANALYZE');
    const { format = 'tree' } = statement;
    if (format !== 'tree' && format !== 'traditional') throw notSupported(`EXPLAIN FORMAT=${format.toUpperCase()}`);
    return bindStatement(statement.statement, { catalog, session, parameters });
  }
}

function explaining(plan: StatementPlan, inputs: readonly Input[]): Executable {
  return (given, { session: { timeZone, dialect }, nowUs }) => {
    const parameters = given.map((parameter) => parameter.value);
    const context = createContext({ parameters, nowUs, timeZone, mode: modeBits(dialect.sqlMode) });
    const rows = explain(plan, inputs, context).map((line) => [line]);
    const counts = { affectedRows: rows.length, foundRows: rows.length };
    return Promise.resolve({ result: { columns: EXPLAIN_COLUMNS, rows }, streamed: false, insertId: 0n, ...counts });
  };
}
