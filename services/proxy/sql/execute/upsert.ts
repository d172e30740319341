import type { Key } from '../../../../lib/base/key';
import {
  changedPositions,
  compileUpdate,
  positionsOf,
  type Operation,
  type WriteEvent,
} from '../../../../lib/sql/fragment';
import type { Row } from '../../../../lib/sql/values';
import { slotsOf } from '../plan/expressions';
import type { InsertPlan, Upsert } from '../plan/statement';
import { Hold, type Frame } from './execution';
import { enforceForeignKeys, netChanges, withoutViolations } from './foreign-keys';
import { chunksOf, collect, NO_ROW, type Site } from './operator';
import { asDeleteAndInsert, isOwnDescendant, replaceRowByRow } from './replace';
import { applyChanges, hasPartition, involvesForeignKeys, runsBesideData, updateSpecOf } from './row-changes';
import { Shipment } from './shipment';
import { correlate } from './subquery';
import { applyProgram, changeRows, plainProgram, sendOperations, withoutParameters } from './table-writes';

/**
 * Writes new rows, each followed by the `extra` values of an upsert, and deals with duplicates and foreign keys.
 * `isLast` says that the statement has nothing left to do.
 */
export type RowSender = (rows: readonly Row[], frame: Frame, isLast: boolean) => Promise<WriteEvent[]>;

const inserts = (rows: readonly Row[]): Operation[] => rows.map((row) => ({ kind: 'insert', row }));
const layoutOf = ({ columns, inserted, extra }: Upsert) => slotsOf([...columns, ...inserted, ...extra]);

type Inserting = Pick<InsertPlan, 'target' | 'ignore' | 'onDuplicate' | 'partitions'>;

/** Whether IGNORE may have to skip a row for a foreign key, which only the proxy can check. */
function skipsViolations({ target, ignore }: Inserting, { list }: Upsert): boolean {
  if (!ignore) return false;
  const update = updateSpecOf(target.model, list, (expr) => expr);
  return target.parents.length > 0 || involvesForeignKeys(target, update);
}

export function upsertsBesideData(plan: Inserting, upsert: Upsert): boolean {
  const { model } = plan.target;
  const { derived, list, inserted, columns } = upsert;
  // `id = VALUES(id)` and `id = id` move no row, since a duplicate lies in the same partition.
  const isHarmless = ({ position, value }: Upsert['list'][number]): boolean =>
    value.kind === 'column' && (value.index === columns[position]?.index || value.index === inserted[position]?.index);
  return (
    !derived &&
    !skipsViolations(plan, upsert) &&
    runsBesideData(
      model,
      updateSpecOf(
        model,
        list.filter((each) => !isHarmless(each)),
        (expr) => expr,
      ),
    )
  );
}

export function compileSender(plan: Inserting, site: Site): RowSender {
  const { target, ignore, onDuplicate } = plan;
  const { model, parents, children } = target;
  const upsert = typeof onDuplicate === 'object' ? onDuplicate : undefined;
  if (upsert && !upsertsBesideData(plan, upsert)) return upsertOnProxy(plan, upsert, site);
  const shipment = new Shipment(site, upsert ? layoutOf(upsert) : []);
  const hasForeignKeys = parents.length > 0 || (onDuplicate !== 'refuse' && children.length > 0);
  const reportRows = hasForeignKeys || (upsert !== undefined && model.autoIncrement !== undefined);
  const program =
    typeof onDuplicate === 'object'
      ? applyProgram(model, { ignore, reportRows, onDuplicate: updateSpecOf(model, onDuplicate.list, shipment.ship) })
      : plainProgram(model, { ignore, reportRows, onDuplicate });
  const replacesParents = onDuplicate === 'replace' && children.length > 0;
  const replacesOwnParents = replacesParents && isOwnDescendant(target);
  // MySQL too replaces an equal row in place, but only if no child and no further unique key is to be looked at.
  const alwaysDeletes =
    replacesParents || (onDuplicate === 'replace' && model.stored.indexes.some(({ unique }) => unique));
  return async (rows, frame, isLast) => {
    const { execution } = frame;
    const checks = hasForeignKeys && execution.session.foreignKeyChecks;
    if (checks && replacesOwnParents) return replaceRowByRow(target, rows, frame);
    const context = shipment.contextFor(frame.context);
    const events = await sendOperations(inserts(rows), {
      target,
      program,
      execution,
      context,
      isLast: isLast && !checks,
      expectsNoRivals: onDuplicate === 'refuse' && !ignore,
    });
    const effects = alwaysDeletes ? asDeleteAndInsert(events) : events;
    if (checks) await enforceForeignKeys(target, upsert ? netChanges(target, effects) : effects, frame);
    return effects;
  };
}

/** Inserts the rows that have no duplicate, and gets the others' duplicates back, locked, to update them. */
function upsertOnProxy(plan: Inserting, upsert: Upsert, site: Site): RowSender {
  const { target, ignore, partitions } = plan;
  const { model } = target;
  const { stored, codec } = model;
  const layout = layoutOf(upsert);
  const inner = upsert.derived && correlate(upsert.derived, layout, site);
  const values = upsert.list.map(({ value }) => value);
  const derived = upsert.derived && inner?.site.compile(upsert.derived, [], values);
  const spec = updateSpecOf(model, upsert.list, (expr) => site.localize(expr, [...layout, ...(derived?.layout ?? [])]));
  const update = compileUpdate(stored, spec, ignore);
  const program = plainProgram(model, { ignore, reportRows: true, onDuplicate: 'report' });
  // An update of a unique key changes which later rows are duplicates, so each must wait for the one before.
  // So do a row that IGNORE skips, and an update that cascades.
  const keys = [
    ...[stored.primary, ...stored.indexes].filter((index) => index.unique).map(positionsOf),
    ...target.children.map((link) => link.positions),
  ];
  const changesKeys = keys.flat().some((position) => changedPositions(spec).includes(position));
  const maySkip = skipsViolations(plan, upsert);

  /** False if IGNORE took the row out again. Only the insert can show that a row without a parent is no duplicate. */
  async function keeps(inserted: readonly WriteEvent[], frame: Frame): Promise<boolean> {
    if (!maySkip) await enforceForeignKeys(target, inserted, frame);
    else if ((await withoutViolations(target, inserted, frame)).length < inserted.length) {
      const deletes = inserted.map(({ after }): Operation => ({ kind: 'delete', row: after! }));
      await changeRows(target, deletes, { ignore, reportRows: false }, frame);
      return false;
    }
    return true;
  }

  async function updated(before: Row, inserted: Row, frame: Frame, rowNumber: number): Promise<Row | undefined> {
    const input = [...before, ...inserted];
    const hold = new Hold(frame.execution, 'a subquery');
    const [more = NO_ROW] = derived && inner ? await collect(derived.rows(inner.frameFor(input, frame)), hold) : [];
    hold.release();
    const after = update([...input, ...more], frame.context, rowNumber);
    return after && hasPartition(model, after, partitions, ignore, frame.context) ? after : undefined;
  }

  async function send(rows: readonly Row[], first: number, frame: Frame): Promise<WriteEvent[]> {
    const { execution } = frame;
    const events = await sendOperations(inserts(rows), {
      target,
      program,
      execution,
      context: withoutParameters(frame.context),
    });
    const inserted = events.filter(({ effect }) => effect === 'inserted');
    if (execution.session.foreignKeyChecks && !(await keeps(inserted, frame))) return [];
    const current = new Map<Key, Row>();
    const updates: Operation[] = [];
    const results: WriteEvent[] = [];
    for (const event of events) {
      const operation = first + event.operation;
      const before = event.before && (current.get(codec.keyOf(event.before)) ?? event.before);
      const after = before && (await updated(before, rows[event.operation]!, frame, operation + 1));
      if (before && after) {
        current.set(codec.keyOf(before), after);
        updates.push({ kind: 'update', row: before, after });
      }
      results.push(
        before ? { operation, effect: after ? 'updated' : 'unchanged', before, after } : { ...event, operation },
      );
    }
    const applied = await applyChanges(target, updates, ignore, frame);
    return rows.length === 1 && applied.length < updates.length ? [] : results;
  }

  return async (rows, frame) => {
    const events: WriteEvent[] = [];
    let first = 0;
    const isRowByRow = changesKeys || (maySkip && frame.execution.session.foreignKeyChecks);
    for (const chunk of chunksOf(rows, isRowByRow ? 1 : undefined)) {
      events.push(...(await send(chunk, first, frame)));
      first += chunk.length;
    }
    return events;
  };
}
