import {
  compileUpdate,
  decodeModifyCounts,
  encodeScanRequests,
  fragmentText,
  type ModifyCounts,
  type Operation,
} from '../../../../lib/sql/fragment';
import type { Row } from '../../../../lib/sql/values';
import type { Outcome } from '../engine-contract';
import { slotsOf } from '../plan/expressions';
import type { Scan } from '../plan/node';
import type { ModifiedTable, ModifyPlan } from '../plan/statement';
import { descendants } from '../plan/traverse';
import { Hold, type Frame } from './execution';
import { SeenKeys } from './group';
import { inLockOrder } from './lock-order';
import { compileReach, NO_ROW, type Layout, type Site } from './operator';
import { compileRebase } from './rebase';
import { compileRoutes } from './routing';
import { applyChanges, hasPartition, involvesForeignKeys, runsBesideData, updateSpecOf } from './row-changes';
import { selectionOf, tablesOf } from './scan';
import { Shipment } from './shipment';

type Modify = (frame: Frame) => Promise<ModifyCounts>;

export function compileModify(plan: ModifyPlan, site: Site): (frame: Frame) => Promise<Outcome> {
  let compiled: Modify | undefined;
  const onProxy: Modify = (frame) => (compiled ??= modifyOnProxy(plan, site))(frame);
  const scan = shippedScan(plan);
  const modify = scan ? modifyBesideData(plan, scan, onProxy, site) : onProxy;
  const isUpdate = plan.tables.some((table) => table.assignments);
  return async (frame) => {
    const { matched, changed } = await modify(frame);
    const warnings = frame.context.warnings.count;
    const info = isUpdate ? `Rows matched: ${matched}  Changed: ${changed}  Warnings: ${warnings}` : undefined;
    return { streamed: false, affectedRows: changed, foundRows: isUpdate ? matched : changed, insertId: 0n, info };
  };
}

/** The scan, if the servers can do the whole statement but for its foreign keys. */
export function shippedScan({ node, tables: [table, another] }: ModifyPlan): Scan | undefined {
  const scan = node.kind === 'limit' ? node.input : node;
  if (!table || another || scan.kind !== 'scan' || scan.source.partitions) return undefined;
  if (node.kind === 'limit' && scan.limit !== node.limit) return undefined;
  const { assignments, source } = table;
  return !assignments ||
    runsBesideData(
      source.model,
      updateSpecOf(source.model, assignments, (e) => e),
    )
    ? scan
    : undefined;
}

function modifyBesideData({ tables, ignore }: ModifyPlan, scan: Scan, onProxy: Modify, site: Site): Modify {
  const { source, target, assignments } = tables[0]!;
  const shipment = new Shipment(site, slotsOf(source.columns));
  const update = assignments && updateSpecOf(source.model, assignments, shipment.ship);
  const selection = selectionOf(scan, [...source.columns.keys()], shipment);
  const program = { text: fragmentText({ kind: 'modify', selection, update, ignore }) };
  const used = tablesOf(source);
  const route = compileRoutes(scan, site);
  const reach = compileReach(scan.limit);
  const hasForeignKeys = involvesForeignKeys(target, update);

  return async (frame) => {
    const { execution, context } = frame;
    if (hasForeignKeys && execution.session.foreignKeyChecks) return onProxy(frame);
    const routes = inLockOrder(route([NO_ROW], context));
    if (scan.order && routes.length > 1) return onProxy(frame);
    const limit = reach(context);
    const total = { matched: 0, changed: 0 };
    const sole = routes.length === 1 && !execution.hasCalled;
    for (const [stream, ranges] of routes) {
      if (total.matched >= limit) break;
      const args = encodeScanRequests([
        { context: shipment.contextFor(context), ranges, limit: limit - total.matched },
      ]);
      const reply = await execution.data.write({ stream, program, args, tables: used, sole });
      const { matched, changed } = decodeModifyCounts(reply, context.warnings);
      total.matched += matched;
      total.changed += changed;
    }
    return total;
  };
}

/** Reads the rows, works out each change, and sends the changes in batches. Reads never see the statement's writes. */
function modifyOnProxy(plan: ModifyPlan, site: Site): Modify {
  const { node, tables, ignore } = plan;
  const exprs = tables.flatMap(({ source, assignments = [] }) => [
    ...source.columns,
    ...assignments.map((a) => a.value),
  ]);
  const input = site.compile(node, [], exprs);
  const changers = tables.map((table) => changerFor(table, input.layout, ignore, site));
  const rebases = tables.map(({ target }) => compileRebase(plan, target));
  const mayRepeat = descendants(node).some(({ kind }) => kind === 'join');
  return async (frame) => {
    const counts = { matched: 0, changed: 0 };
    const seen = new SeenKeys(new Hold(frame.execution, 'a write through a join'));
    for await (const batch of input.rows(frame)) {
      for (const [at, { source, target }] of tables.entries()) {
        const { rowOf, operationFor } = changers[at]!;
        const operations: Operation[] = [];
        for (const joined of batch) {
          const row = rowOf(joined);
          if (!row || (mayRepeat && !seen.isNew(`${at} ${source.model.codec.keyOf(row)}`))) continue;
          operations.push(operationFor(row, joined, frame, ++counts.matched));
        }
        const rebase = rebases[at];
        const events = await applyChanges(target, rebase ? await rebase(operations, frame) : operations, ignore, frame);
        counts.changed += events.filter(({ effect }) => effect !== 'unchanged').length;
      }
    }
    return counts;
  };
}

function changerFor({ source, assignments }: ModifiedTable, layout: Layout, ignore: boolean, site: Site) {
  const { model } = source;
  const own = slotsOf(source.columns);
  const places = own.map((slot) => layout.indexOf(slot));
  const keyPosition = model.codec.primary.positions[0]!;
  const spec = assignments && updateSpecOf(model, assignments, (expr) => site.localize(expr, [...own, ...layout]));
  const update = spec && compileUpdate(model.stored, spec, ignore);
  return {
    /** Undefined where an outer join found no row of this table. */
    rowOf: (joined: Row): Row | undefined => {
      const row = places.map((place) => joined[place] ?? null);
      return row[keyPosition] === null ? undefined : row;
    },
    operationFor: (row: Row, joined: Row, { context }: Frame, rowNumber: number): Operation => {
      if (!update) return { kind: 'delete', row };
      const after = update([...row, ...joined], context, rowNumber);
      const isPlaced = after && hasPartition(model, after, source.partitions, ignore, context);
      return { kind: 'update', row, after: isPlaced ? after : undefined };
    },
  };
}
