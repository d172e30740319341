import { unreachable } from '../../../../lib/base/assert';
import { Mode, modeBits, type Value } from '../../../../lib/sql/values';
import type { Attempt, Outcome, ResultSink, TypedValue } from '../engine-contract';
import type { Input, StatementPlan } from '../plan/statement';
import { descendants } from '../plan/traverse';
import { topSite } from './compile';
import { Execution, type Frame } from './execution';
import { compileFootprint } from './footprint';
import { compileInput } from './inputs';
import { compileInsert } from './insert';
import { compileModify } from './modify';
import type { Site } from './operator';
import { compileQuery } from './query';

export type Executable = (parameters: readonly TypedValue[], attempt: Attempt) => Promise<Outcome>;

export interface Settings {
  readonly parameterCount: number;
  readonly sqlMode: string;
  readonly random: () => number;
}

function compileBody(
  plan: StatementPlan,
  site: Site,
): (frame: Frame, sink: ResultSink | undefined) => Promise<Outcome> {
  switch (plan.kind) {
    case 'query':
      return compileQuery(plan, site);
    case 'insert':
      return compileInsert(plan, site);
    case 'modify':
      return compileModify(plan, site);
    default:
      return unreachable(plan);
  }
}

export function compileStatement(plan: StatementPlan, inputs: readonly Input[], settings: Settings): Executable {
  const { parameterCount, sqlMode, random } = settings;
  const site = topSite(parameterCount + inputs.length);
  const fetchers = inputs.map((input) => compileInput(input, site));
  const footprintFor = compileFootprint(plan, inputs, site);
  const body = compileBody(plan, site);
  const mode = modeBits(sqlMode);
  const strict = plan.kind !== 'query' && !plan.ignore && (mode & Mode.STRICT) !== 0;

  const isPlain =
    inputs.length === 0 &&
    (plan.kind === 'modify' || (plan.kind === 'query' && !plan.into)) &&
    descendants(plan.node).every((node) => node.kind !== 'effects');

  async function withSessionState({ execution, context: first }: Frame, sink: ResultSink | undefined) {
    let context = first;
    for (const [at, fetch] of fetchers.entries()) {
      const value = await fetch({ execution, context });
      context = { ...context, parameters: context.parameters.with(parameterCount + at, value) };
    }
    const outcome = await body({ execution, context }, sink);
    for (const [name, value] of execution.variables ?? []) execution.session.setUserVariable(name, value);
    const { insertId } = execution;
    if (insertId === undefined || outcome.lastInsertId !== undefined) return outcome;
    return { ...outcome, insertId: plan.kind === 'query' ? 0n : insertId, lastInsertId: insertId };
  }
  const run = isPlain ? body : withSessionState;

  return (given, { data, session, warnings, nowUs, sink }) => {
    const { timeZone, groupConcatMaxBytes } = session;
    const parameters: Value[] = given.map((parameter) => parameter.value);
    if (parameters.length !== site.parameterCount) parameters.length = site.parameterCount;
    const context = { parameters, nowUs, timeZone, mode, strict, groupConcatMaxBytes, warnings, random };
    const footprint = footprintFor?.(context);
    if (footprint) data.declare(footprint);
    // Rows that have been sent cannot be taken back, and a statement that locks may have to run again.
    return run({ execution: new Execution(data, session), context }, footprint?.writes ? undefined : sink);
  };
}
