import { unreachable } from '../../../../lib/base/assert';
import { converterFor, type Integer, type Row, type Value } from '../../../../lib/sql/values';
import type { Effect, Effects } from '../plan/node';
import { expressionsOf } from '../plan/traverse';
import type { Frame } from './execution';
import type { Layout, Operator, Site } from './operator';

export function compileEffects(node: Effects, needed: Layout, site: Site): Operator {
  const input = site.compile(node.input, needed, expressionsOf(node));
  const layout = [...input.layout, ...node.effects.map(({ column }) => column.index)];
  const steps = node.effects.map((effect) => ({
    effect,
    args: site.evaluators(effect.args, layout),
    isWanted: site.predicate(effect.guard ? [effect.guard] : [], layout),
  }));
  return {
    layout,
    async *rows(frame) {
      const { context } = frame;
      for await (const batch of input.rows(frame)) {
        const rows = batch.map((row) => [...row]);
        for (const row of rows) {
          for (const { effect, args, isWanted } of steps) {
            const result = !isWanted || isWanted(row, context) ? perform(effect, args(row, context), frame) : null;
            row.push(result instanceof Promise ? await result : result);
          }
        }
        yield rows;
      }
    },
  };
}

function perform({ action, name, column }: Effect, args: Row, { execution, context }: Frame): Value | Promise<Value> {
  const [value = null] = args;
  switch (action) {
    case 'read-variable': {
      const held = execution.variables?.get(name) ?? execution.session.userVariable(name);
      return held ? converterFor(held.type, column.type)(held.value, context) : null;
    }
    case 'set-variable':
      (execution.variables ??= new Map()).set(name, { type: column.type, value });
      return value;
    case 'set-insert-id':
      execution.insertId = BigInt((value ?? 0) as Integer);
      return value;
    case 'call':
      return execution.session.callFunction(name, args);
    default:
      return unreachable(action);
  }
}
