import { defined, unreachable } from '../../../../lib/base/assert';
import { rowBytes } from '../../../../lib/sql/fragment';
import type { Row } from '../../../../lib/sql/values';
import { definitionsOf, slotsOf } from '../plan/expressions';
import type { Filter, PlanNode, Project } from '../plan/node';
import { descendants, freeSlots, varies } from '../plan/traverse';
import { compileEffects } from './effects';
import type { Frame } from './execution';
import { compileDistinct, compileGroup, compileRollup } from './group';
import { compileJoin } from './join';
import { compileLock } from './lock';
import { chunksOf, mapped, NO_ROW, Site, type Layout, type Operator } from './operator';
import { compileLimit, compileSort } from './order';
import { compileScan } from './scan';
import { compileCompare, compileMaterialize, compileRecursive, compileUnion } from './set-operations';
import { compileApply, compileMemo, remembered } from './subquery';
import { compileWindow } from './window';

const BATCH_BYTES = 256 << 10;

/** The site of a whole statement, whose contexts have this many parameters. */
export const topSite = (parameterCount: number): Site => new Site(compileNode, parameterCount);

function compileNode(node: PlanNode, needed: Layout, site: Site): Operator {
  if (site.repeated && isWorthRemembering(node))
    return remembered(compileNode(node, needed, site.with({ repeated: false })));
  switch (node.kind) {
    case 'scan':
      return compileScan(node, needed, site);
    case 'values': {
      const rows = node.rows.map((values) => site.evaluators(values, []));
      return source(slotsOf(node.columns), ({ context }) => rows.map((evaluate) => evaluate(NO_ROW, context)));
    }
    case 'virtual':
      return source(slotsOf(node.columns), ({ execution }) => node.table.rows(execution.data));
    case 'working':
      return source(slotsOf(node.columns), ({ rounds }) => defined(rounds?.get(node.round), 'the previous round'));
    case 'filter':
      return compileFilter(node, needed, site);
    case 'project':
      return compileProject(node, needed, site);
    case 'apply':
      return compileApply(node, needed, site);
    case 'effects':
      return compileEffects(node, needed, site);
    case 'join':
      return compileJoin(node, needed, site);
    case 'group':
      return compileGroup(node, needed, site);
    case 'rollup':
      return compileRollup(node, needed, site);
    case 'distinct':
      return compileDistinct(node, needed, site);
    case 'window':
      return compileWindow(node, needed, site);
    case 'sort':
      return compileSort(node, needed, site);
    case 'limit':
      return compileLimit(node, needed, site);
    case 'lock':
      return compileLock(node, needed, site);
    case 'union':
      return compileUnion(node, needed, site);
    case 'intersect':
    case 'except':
      return compileCompare(node, site);
    case 'recursive':
      return compileRecursive(node, site);
    case 'materialize':
      return compileMaterialize(node, site);
    case 'memo':
      return compileMemo(node, needed, site);
    default:
      return unreachable(node);
  }
}

/** Inside a correlated subquery, a part that reads data but no outer column. */
function isWorthRemembering(node: PlanNode): boolean {
  if (freeSlots(node).size > 0 || varies(node)) return false;
  return descendants(node).some(({ kind }) => kind === 'scan' || kind === 'virtual');
}

function source(layout: Layout, rowsOf: (frame: Frame) => readonly Row[] | Promise<readonly Row[]>): Operator {
  return {
    layout,
    async *rows(frame) {
      yield* chunksOf(await rowsOf(frame));
    },
  };
}

function compileFilter({ input: node, conditions }: Filter, needed: Layout, site: Site): Operator {
  const input = site.compile(node, needed, conditions);
  const passes = site.predicate(conditions, input.layout);
  return passes
    ? mapped(input, input.layout, (rows, { context }) => rows.filter((row) => passes(row, context)))
    : input;
}

function compileProject({ input: node, outputs }: Project, needed: Layout, site: Site): Operator {
  const computed = definitionsOf(outputs);
  const values = needed.flatMap((slot) => computed.get(slot) ?? []);
  const input = site.compile(node, needed, values);
  if (values.length === 0) return input;
  const parts = needed.map((slot) => {
    const value = computed.get(slot);
    const position = input.layout.indexOf(slot);
    return value ? site.evaluator(value, input.layout) : (row: Row) => row[position] ?? null;
  });
  return {
    layout: needed,
    async *rows(frame) {
      for await (const batch of input.rows(frame)) {
        let [rows, bytes]: [Row[], number] = [[], 0];
        for (const row of batch) {
          const projected = parts.map((part) => part(row, frame.context));
          rows.push(projected);
          // A function can make a long value of a short one, in every row.
          if ((bytes += rowBytes(projected)) < BATCH_BYTES) continue;
          yield rows;
          [rows, bytes] = [[], 0];
          await frame.execution.data.pause();
        }
        if (rows.length > 0) yield rows;
      }
    },
  };
}
