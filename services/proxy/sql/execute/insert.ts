import { compileRules, type WriteEvent } from '../../../../lib/sql/fragment';
import type { Row, Value } from '../../../../lib/sql/values';
import type { Outcome } from '../engine-contract';
import { slotsOf } from '../plan/expressions';
import { ONE_ROW } from '../plan/node';
import type { InsertPlan } from '../plan/statement';
import type { Frame } from './execution';
import { withoutViolations } from './foreign-keys';
import { counterValue, numberRows, RowBuilders } from './new-rows';
import { NO_ROW, type Site } from './operator';
import { hasPartition } from './row-changes';
import { compileSender } from './upsert';

/** What an INSERT has done so far, as MySQL counts it. */
class Tally {
  records = 0;
  private inserted = 0;
  private duplicates = 0;
  private affected = 0;
  private unchanged = 0;
  private firstGenerated: bigint | undefined;
  private lastWritten = 0n;

  constructor(private readonly plan: InsertPlan) {}

  count(events: readonly WriteEvent[], rows: readonly Row[], numbered: ReadonlySet<Row>): void {
    const { autoIncrement } = this.plan.target.model;
    for (const { effect, operation, after } of events) {
      const row = rows[operation]!;
      // A REPLACE of a row by an equal one counts as one insert.
      const isInsert = effect === 'inserted' || (effect === 'unchanged' && this.plan.onDuplicate === 'replace');
      if (isInsert) this.inserted++;
      else if (effect === 'unchanged') this.unchanged++;
      else this.duplicates++;
      this.affected += effect === 'updated' ? 2 : Number(isInsert || effect === 'deleted');
      if (autoIncrement === undefined || !(isInsert || effect === 'updated')) continue;
      this.lastWritten = counterValue((after ?? row)[autoIncrement]);
      if (isInsert && numbered.has(row)) this.firstGenerated ??= this.lastWritten;
    }
  }

  outcome({ context }: Frame): Outcome {
    const { plan, records, affected, firstGenerated } = this;
    const duplicates = plan.ignore ? records - this.inserted : this.duplicates;
    return {
      streamed: false,
      affectedRows: affected,
      foundRows: affected + this.unchanged,
      insertId: firstGenerated ?? BigInt.asUintN(64, this.lastWritten),
      lastInsertId: firstGenerated,
      info: plan.single
        ? undefined
        : `Records: ${records}  Duplicates: ${duplicates}  Warnings: ${context.warnings.count}`,
    };
  }
}

export function compileInsert(plan: InsertPlan, site: Site): (frame: Frame) => Promise<Outcome> {
  const { target, ignore, onDuplicate } = plan;
  const { model } = target;
  const width = plan.columns.length;
  const extra = typeof onDuplicate === 'object' ? onDuplicate.extra : [];
  const input = site.compile(plan.node, [], [...plan.rows.flat().map((cell) => cell.value), ...extra]);
  const layout = [...slotsOf(plan.columns), ...input.layout];
  const extraPlaces = extra.map((column) => layout.indexOf(column.index));
  const factory = new RowBuilders(model, plan.single && !ignore);
  const builders = plan.rows.map((cells) =>
    factory.builderFor(cells.map(({ position, value }) => ({ position, value: site.localize(value, layout) }))),
  );
  const complete = compileRules(model.stored, model.rules, ignore);
  const send = compileSender(plan, site);
  // A row that updates its duplicate needs no parent of its own, so an upsert is checked as it is sent.
  const skipsOrphans = ignore && target.parents.length > 0 && typeof onDuplicate !== 'object';

  async function insert(sources: readonly Row[], tally: Tally, frame: Frame, isLast: boolean): Promise<void> {
    const { execution, context } = frame;
    const first = tally.records + 1;
    const built: Value[][] = [];
    for (const source of sources) {
      for (const build of builders) {
        const row = build(source, context, ++tally.records);
        row.splice(width, row.length, ...extraPlaces.map((place) => row[place] ?? null));
        built.push(row);
      }
    }
    const numbered = await numberRows(model, built, plan.keepsZero, frame);
    let rows: Row[] = built.filter(
      (row, at) => complete(row, context, first + at) && hasPartition(model, row, plan.partitions, ignore, context),
    );
    if (skipsOrphans && execution.session.foreignKeyChecks) {
      rows = (
        await withoutViolations(
          target,
          rows.map((after) => ({ after })),
          frame,
        )
      ).map(({ after }) => after);
    }
    tally.count(await send(rows, frame, isLast), rows, numbered);
  }

  return async (frame) => {
    const tally = new Tally(plan);
    if (plan.node === ONE_ROW) await insert([NO_ROW], tally, frame, true);
    else for await (const batch of input.rows(frame)) await insert(batch, tally, frame, false);
    return tally.outcome(frame);
  };
}
