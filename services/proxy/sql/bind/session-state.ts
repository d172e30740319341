import { convertTo, wrongArgumentCount, type Expr } from '../../../../lib/sql/expression';
import { BIGINT_UNSIGNED, longText, NULL_TYPE, type SqlType } from '../../../../lib/sql/types';
import { conjunction } from '../plan/expressions';
import type { Effect } from '../plan/node';
import type { Call } from '../syntax/ast';
import type { Block } from './block';
import { bindExpression } from './expression';

// Expressions that read or change the session. What holds still for a statement is an input, and the rest are effects.

function addEffect(action: Effect['action'], name: string, args: Expr[], type: SqlType, block: Block): Expr {
  const column = block.binding.newColumn(type);
  block.defer({ kind: 'effects', effects: [{ action, name, args, column, guard: conjunction(block.guards) }] });
  return column;
}

export function bindUserVariable(name: string, block: Block): Expr {
  const { binding } = block;
  binding.reusable = false;
  const current = binding.environment.session.userVariable(name)?.type ?? NULL_TYPE;
  if (!binding.assigned.has(name)) return binding.addInput({ kind: 'user-variable', name }, current);
  const known = binding.variableTypes.get(name) ?? binding.assigned.get(name) ?? current;
  const type = known.kind === 'null' ? longText(binding.collation) : known;
  if (!binding.readAs.has(name)) binding.readAs.set(name, known);
  return addEffect('read-variable', name, [], type, block);
}

export function bindAssignment(name: string, value: Expr, block: Block): Expr {
  block.binding.assigned.set(name, value.type);
  return addEffect('set-variable', name, [value], value.type, block);
}

/** Undefined for a function that has nothing to do with the session. */
export function bindSessionCall({ name, args }: Call, block: Block): Expr | undefined {
  const { binding } = block;
  const bindArguments = (types: readonly SqlType[], required: number): Expr[] => {
    if (args.length < required || args.length > types.length) throw wrongArgumentCount(name);
    return args.map((arg, at) => convertTo(bindExpression(arg, block), types[at]!));
  };
  if (name === 'current_scn') {
    bindArguments([], 0);
    return binding.addInput({ kind: 'current-version' }, BIGINT_UNSIGNED);
  }
  if (name === 'last_insert_id') {
    if (args.length === 0) return binding.addInput({ kind: 'last-insert-id' }, BIGINT_UNSIGNED);
    return addEffect('set-insert-id', name, bindArguments([BIGINT_UNSIGNED], 1), BIGINT_UNSIGNED, block);
  }
  const known = binding.environment.session.sessionFunction(name);
  if (!known) return undefined;
  const values = bindArguments(known.parameters, known.required);
  if (known.constant && values.length === 0) return binding.addInput({ kind: 'function', name }, known.type);
  return addEffect('call', name, values, known.type, block);
}
