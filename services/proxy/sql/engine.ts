import { defined, invariant } from '../../../lib/base/assert';
import type { Engine, PreparedStatement } from './engine-contract';
import { Prepared } from './prepared';
import { StatementCache } from './statement-cache';
import type { DataStatement, Explain, Hints } from './syntax/ast';
import { selectAll } from './syntax/nodes';

function own(prepared: PreparedStatement): Prepared {
  invariant(prepared instanceof Prepared, 'a statement is prepared by an engine');
  return prepared;
}

/** One for each tenant. */
export function createEngine({ random }: Pick<Engine, 'random'>): Engine {
  const prepare = (statement: DataStatement | Explain, hints: Hints) => new Prepared(statement, hints, random);
  const cache = new StatementCache(prepare);
  return {
    random,
    prepare,
    recognize: (sql, dialect) => cache.recognize(sql, dialect),
    describe: (prepared, catalog, session) => own(prepared).describe(catalog, session),
    run: ({ prepared, parameters }, attempt) => own(prepared).executableFor(parameters, attempt)(parameters, attempt),
    async evaluate(expressions, parameters, given) {
      const items = expressions.map((expression) => ({ kind: 'expression', expression, text: '' }) as const);
      const limit = { count: { kind: 'literal', type: 'integer', value: '1' } } as const;
      const prepared = prepare({ kind: 'query', query: selectAll({ items, limit }), calcFoundRows: false }, {});
      const attempt = { ...given, sink: undefined };
      const { result } = await prepared.executableFor(parameters, attempt)(parameters, attempt);
      const { columns, rows } = defined(result, 'the result of a query');
      return columns.map(({ type }, at) => ({ type, value: rows[0]?.[at] ?? null }));
    },
  };
}
