import { commonStringType, stringType, type StringType } from '../expression/collations';
import type { CallExpr, Evaluator, Expr } from '../expression/expr';
import { callNode } from '../expression/leaves';
import { Coercibility, type SqlType } from '../types';
import type { EvaluationContext, Present, Value } from '../values';

export interface Invocation {
  readonly name: string;
  readonly args: readonly Expr[];
  /** The connection's. */
  readonly collation: string;
}

export interface Traits {
  /** The arguments whose values decide the result's type. */
  readonly constants?: readonly number[];
  readonly changes?: 'per-statement' | 'per-call';
  /** When the result is NULL, going by its arguments. Left out, it always may be. */
  readonly isNull?: 'never' | 'if-any' | 'if-all';
}

export interface SqlFunction extends Traits {
  readonly accepts: (count: number) => boolean;
  /** Converts the arguments and picks the type. It may return any other expression in the call's place. */
  readonly bind: (invocation: Invocation) => Expr;
  /** Left out if `bind` never returns a call of this function. */
  readonly compile?: (args: readonly Evaluator[], call: CallExpr) => Evaluator;
}

export type CompiledFunction = SqlFunction & Required<Pick<SqlFunction, 'compile'>>;

/** Names that are separated by spaces are synonyms. */
export type Library = Readonly<Record<string, SqlFunction>>;

export const between =
  (least: number, most = least) =>
  (count: number): boolean =>
    count >= least && count <= most;

/** An invocation, with the string type in which its `STRING` arguments meet. */
export interface Binding extends Invocation {
  readonly shared: StringType;
}

/** How a function takes one argument, and what its body sees of it. */
export interface Parameter<T> {
  readonly convert: (arg: Expr, binding: Binding) => Expr;
  /** Null makes the call's result NULL. */
  readonly reader: (
    type: SqlType,
    call: CallExpr,
    position: number,
  ) => (value: Present, context: EvaluationContext) => T | null;
  readonly sharesCollation?: boolean;
  readonly nullable?: boolean;
  readonly optional?: boolean;
  readonly repeats?: boolean;
}

export const optional = <T>(parameter: Parameter<T>): Parameter<T | undefined> => ({ ...parameter, optional: true });

/** The body sees NULL, which would otherwise be the result at once. */
export const nullable = <T>(parameter: Parameter<T>): Parameter<T | null> => ({ ...parameter, nullable: true });

/** To be spread last in a list of parameters: these again and again, or not at all. */
export const repeated = <P extends Parameter<unknown>[]>(...group: P): P[number][] =>
  group.map((parameter) => ({ ...parameter, repeats: true }));

type Argument<P> = P extends Parameter<infer T> ? T : never;
type Arguments<P extends readonly unknown[]> = { -readonly [K in keyof P]: Argument<P[K]> };
export type Returns = SqlType | ((binding: Binding) => SqlType);

/** Text in the connection's collation. */
export const newText =
  (length: number): ((binding: Binding) => SqlType) =>
  ({ collation }) =>
    stringType(length, { collation, coercibility: Coercibility.LITERAL });

/** A string like the `STRING` arguments, by default as long as the longest. */
export const sameString =
  (length?: (binding: Binding) => number): Returns =>
  (binding) => {
    const { shared } = binding;
    const collation = shared.kind === 'text' ? shared.collation : 'binary';
    const coercibility = Math.min(shared.coercibility ?? Coercibility.COLUMN, Coercibility.LITERAL);
    return stringType(length ? length(binding) : shared.length, { collation, coercibility });
  };

type ParameterList = readonly Parameter<unknown>[];

function parameterAt(parameters: ParameterList, index: number): Parameter<unknown> {
  const group = parameters.filter(({ repeats }) => repeats).length;
  const fixed = parameters.length - group;
  return parameters[index < fixed ? index : fixed + ((index - fixed) % group)] as Parameter<unknown>;
}

/** All of a function but its body. */
export function signature(parameters: ParameterList, returns: Returns): SqlFunction {
  const group = parameters.filter(({ repeats }) => repeats).length;
  const fixed = parameters.length - group;
  const required = parameters.filter((parameter) => !parameter.optional && !parameter.repeats).length;
  return {
    accepts: (count) => count >= required && (count <= fixed || (count - fixed) % group === 0),
    bind(invocation) {
      const { name, args, collation } = invocation;
      const sharing = args.filter((_, index) => parameterAt(parameters, index).sharesCollation).map(({ type }) => type);
      const binding = { ...invocation, shared: commonStringType(sharing, collation) };
      const converted = args.map((arg, index) => parameterAt(parameters, index).convert(arg, binding));
      return callNode(name, converted, typeof returns === 'function' ? returns(binding) : returns);
    },
  };
}

type Body<P extends ParameterList> = (args: Arguments<P>, context: EvaluationContext) => Value;

/** Like `scalar`, with a body that is made once per call site, where the arguments' types are known. */
export function prepared<const P extends ParameterList>(
  parameters: P,
  returns: Returns,
  prepare: (call: CallExpr) => Body<P>,
  traits: Traits = {},
): CompiledFunction {
  const compile = (evaluators: readonly Evaluator[], call: CallExpr): Evaluator => {
    const body = prepare(call);
    const inputs = call.args.map(({ type }, index) => {
      const parameter = parameterAt(parameters, index);
      return {
        evaluate: evaluators[index] as Evaluator,
        read: parameter.reader(type, call, index + 1),
        passesNull: parameter.nullable === true,
      };
    });
    return (row, context) => {
      const args: unknown[] = [];
      for (const { evaluate, read, passesNull } of inputs) {
        const value = evaluate(row, context);
        const arg = value === null ? null : read(value, context);
        if (arg === null && !passesNull) return null;
        args.push(arg);
      }
      return body(args as Arguments<P>, context);
    };
  };
  return { ...traits, ...signature(parameters, returns), compile };
}

/** A function that gives NULL if an argument is NULL that is not `nullable`. */
export function scalar<const P extends ParameterList>(
  parameters: P,
  returns: Returns,
  body: (args: Arguments<P>, context: EvaluationContext, call: CallExpr) => Value,
  traits: Traits = {},
): CompiledFunction {
  return prepared(parameters, returns, (call) => (args, context) => body(args, context, call), traits);
}

/** A function that is another expression in disguise. */
export function rewrite(
  least: number,
  most: number,
  bind: (args: Triple<Expr>, invocation: Invocation) => Expr,
  traits: Traits = {},
): SqlFunction {
  return { ...traits, accepts: between(least, most), bind: (invocation) => bind(counted(invocation.args), invocation) };
}

type Triple<T> = readonly [T, T, T, ...T[]];

/** For taking apart a list of arguments whose length `accepts` has checked. */
export const counted = <T>(args: readonly T[]): Triple<T> => args as Triple<T>;

/** The result is NULL only if an argument is. */
export const TOTAL: Traits = { isNull: 'if-any' };
