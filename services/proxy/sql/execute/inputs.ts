import { unreachable } from '../../../../lib/base/assert';
import { ER, SqlError } from '../../../../lib/base/sql-error';
import { toInteger, type Value } from '../../../../lib/sql/values';
import type { Input } from '../plan/statement';
import { Hold, type Frame } from './execution';
import { collect, compileValues, type Site } from './operator';

export type InputFetcher = (frame: Frame) => Value | Promise<Value>;

export function compileInput(input: Input, site: Site): InputFetcher {
  switch (input.kind) {
    case 'system-variable':
      return ({ execution }) => execution.session.systemVariable(input.name, input.scope).value;
    case 'user-variable':
      return ({ execution }) => execution.session.userVariable(input.name)?.value ?? null;
    case 'function':
      return ({ execution }) => execution.session.callFunction(input.name, []);
    case 'last-insert-id':
      return ({ execution }) => toInteger(execution.session.lastInsertId);
    case 'current-version':
      return ({ execution }) => execution.data.currentVersion();
    case 'subquery': {
      const operator = compileValues(input.node, [input.value], [], site);
      return async (frame) => {
        const [first, second] = await collect(operator.rows(frame), new Hold(frame.execution, 'a subquery'));
        if (second) throw new SqlError(ER.SUBQUERY_ROWS, 'Subquery returns more than 1 row');
        return first?.[0] ?? null;
      };
    }
    default:
      return unreachable(input);
  }
}
