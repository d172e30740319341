import { defined } from '../../../../lib/base/assert';
import type { StreamId } from '../../../../lib/base/ids';
import type { Key } from '../../../../lib/base/key';
import { errorKind, SqlError } from '../../../../lib/base/sql-error';
import { decodeRows, encodeValues } from '../../../../lib/sql/encoding';
import { columnAt, compileRules, differAt, fragmentText, refuse, storerFor } from '../../../../lib/sql/fragment';
import type { Operation, WriteEvent } from '../../../../lib/sql/fragment';
import { columnById } from '../../../../lib/sql/schema';
import type { Row } from '../../../../lib/sql/values';
import { NO_PARTITION } from '../plan/partitioner';
import type { Link, LinkEnd, Target } from '../plan/statement';
import { printNames, quoteName } from '../syntax';
import type { Frame } from './execution';
import { inLockOrder, oneByOne } from './lock-order';
import { addTo, chunksOf } from './operator';
import { sparseRow } from './routing';
import { tablesOf } from './scan';
import { changeRows, sharedProgram } from './table-writes';

// A child's writer locks its parent, shared, until it ends. A parent's writer locks the parent and then looks for
// children at the newest snapshot. So one of the two always sees the other.

const ROW_IS_REFERENCED = errorKind(1451, '23000');
const NO_REFERENCED_ROW = errorKind(1452, '23000');
const CASCADE_TOO_DEEP = errorKind(3008);
export const MAX_CASCADE_DEPTH = 1000;

export type Change = Pick<WriteEvent, 'before' | 'after'>;

function describe({ key, child: { definition } }: Link): string {
  const columns = printNames(key.columns.map((id) => columnById(definition, id).name));
  const parent = `${quoteName(key.parent.name)} ${printNames(key.parentColumns)}`;
  const table = `${quoteName(definition.database)}.${quoteName(definition.name)}`;
  return `a foreign key constraint fails (${table}, CONSTRAINT ${quoteName(key.name)} FOREIGN KEY ${columns} REFERENCES ${parent})`;
}

const noParent = (link: Link) => new SqlError(NO_REFERENCED_ROW, `Cannot add or update a child row: ${describe(link)}`);
const hasChild = (link: Link) =>
  new SqlError(ROW_IS_REFERENCED, `Cannot delete or update a parent row: ${describe(link)}`);

const valuesAt = (row: Row, positions: readonly number[]): Row => positions.map((position) => row[position] ?? null);

function keysOf({ target, index }: LinkEnd) {
  const { codec } = target.model;
  return codec.secondary(index.space) ?? codec.primary;
}

/** Locks the rows at the other end that have any of these values, and returns them by the key of their values. */
async function match(
  end: LinkEnd,
  wanted: readonly Row[],
  witness: boolean,
  { execution }: Frame,
): Promise<Map<Key, Row[]>> {
  const { target, positions, index } = end;
  const { stored, partitioner, definition, streams } = target.model;
  const keys = keysOf(end);
  const isPlaced = partitioner.positions.every((position) => positions.includes(position));
  const byStream = new Map<StreamId, Key[]>();
  for (const [key, values] of new Map(wanted.map((values) => [keys.ofValues(values), values]))) {
    const partition = isPlaced ? partitioner.find(sparseRow(positions, values)) : undefined;
    if (partition === NO_PARTITION) continue;
    for (const stream of partition === undefined ? streams : [definition.partitions[partition]!.stream])
      addTo(byStream, stream, key);
  }
  const parts = positions.length;
  const program = sharedProgram(target.model, `match ${index.space} ${parts} ${witness}`, () => ({
    text: fragmentText({ kind: 'match', table: stored, space: index.space, parts, witness }),
  }));
  execution.hasCalled = true;
  const replies = await oneByOne(inLockOrder(byStream), ([stream, list]) =>
    execution.data.write({ stream, program, args: encodeValues(list), tables: tablesOf(target), newest: true }),
  );
  const found = new Map<Key, Row[]>();
  for (const row of replies.flatMap((reply) => decodeRows(reply))) addTo(found, keys.ofRow(row, parts), row);
  return found;
}

/** The changes that take on new values of a key, or with `side` = 'before' give up old ones. NULL refers to nothing. */
function touching<T extends Change>(changes: readonly T[], { positions }: Link, side: 'before' | 'after') {
  return changes.flatMap((change) => {
    const { before, after, [side]: row } = change;
    if (!row || (before && after && !differAt(before, after, positions))) return [];
    const values = valuesAt(row, positions);
    return values.includes(null) ? [] : [{ change, values }];
  });
}

/** The changes whose new rows have no parent. */
async function orphans<T extends Change>(link: Link, changes: readonly T[], frame: Frame): Promise<T[]> {
  const { other } = link;
  const seeking = touching(changes, link, 'after');
  if (!other || seeking.length === 0) return seeking.map(({ change }) => change);
  const parents = await match(
    other,
    seeking.map(({ values }) => values),
    true,
    frame,
  );
  return seeking.filter(({ values }) => !parents.has(keysOf(other).ofValues(values))).map(({ change }) => change);
}

export async function requireParents(link: Link, changes: readonly Change[], frame: Frame): Promise<void> {
  if ((await orphans(link, changes, frame)).length > 0) throw noParent(link);
}

const actionFor = ({ key }: Link, { after }: Change) => (after ? key.onUpdate : key.onDelete);
const isRestricted = (link: Link, change: Change): boolean =>
  !['CASCADE', 'SET NULL'].includes(actionFor(link, change));

/** The changes that give up values to which a child refers, with those children. */
async function referred<T extends Change>(link: Link, changes: readonly T[], witness: boolean, frame: Frame) {
  const { other } = link;
  const leaving = touching(changes, link, 'before');
  if (!other || leaving.length === 0) return [];
  const children = await match(
    other,
    leaving.map(({ values }) => values),
    witness,
    frame,
  );
  return leaving.flatMap(({ change, values }) => {
    const rows = children.get(keysOf(other).ofValues(values));
    return rows ? [{ change, rows }] : [];
  });
}

/** Joins an upsert's changes of each row into one, since the values in between are gone when the keys are checked. */
export function netChanges({ model: { codec }, children }: Target, changes: readonly Change[]): readonly Change[] {
  if (children.length === 0 || changes.length < 2) return changes;
  const byKey = new Map<Key, Change>();
  for (const { before, after } of changes) {
    const earlier = before && byKey.get(codec.keyOf(before));
    if (earlier) byKey.delete(codec.keyOf(before));
    byKey.set(codec.keyOf(defined(after, 'the new row')), { before: earlier ? earlier.before : before, after });
  }
  return [...byKey.values()];
}

/** Call it after the changes are written: rows of one statement may then refer to each other in any order. */
export async function enforceForeignKeys(
  target: Target,
  changes: readonly Change[],
  frame: Frame,
  depth = 0,
): Promise<void> {
  for (const link of target.children) {
    const restricted = changes.filter((change) => isRestricted(link, change));
    if ((await referred(link, restricted, true, frame)).length > 0) throw hasChild(link);
    const cascading = changes.filter((change) => !isRestricted(link, change));
    const families = await referred(link, cascading, false, frame);
    if (link.other && families.length > 0) await cascade(link, link.other, families, frame, depth + 1);
  }
  for (const link of target.parents) await requireParents(link, changes, frame);
}

async function cascade(
  link: Link,
  { target, positions }: LinkEnd,
  families: readonly { readonly change: Change; readonly rows: readonly Row[] }[],
  outer: Frame,
  depth: number,
): Promise<void> {
  if (depth > MAX_CASCADE_DEPTH) {
    throw new SqlError(
      CASCADE_TOO_DEEP,
      `Foreign key cascade delete/update exceeds max depth of ${MAX_CASCADE_DEPTH}.`,
    );
  }
  const frame = { ...outer, context: { ...outer.context, strict: true } };
  const { stored, rules } = target.model;
  const complete = compileRules(stored, rules, false);
  const stores = positions.map((position) => storerFor(columnAt(stored, position).type, columnAt(stored, position)));
  const operations = families.flatMap(({ change, rows }) =>
    rows.map((row): Operation => {
      const follows = actionFor(link, change) === 'CASCADE';
      if (follows && !change.after) return { kind: 'delete', row };
      const after = [...row];
      for (const [at, position] of positions.entries()) {
        after[position] = stores[at]!((follows ? change.after?.[link.positions[at]!] : null) ?? null, frame.context, 1);
      }
      complete(after, frame.context, 1);
      return { kind: 'update', row, after };
    }),
  );
  const events: WriteEvent[] = [];
  for (const chunk of chunksOf(operations)) {
    events.push(...(await changeRows(target, chunk, { ignore: false, reportRows: true }, frame)));
  }
  for (const chunk of chunksOf(events)) await enforceForeignKeys(target, chunk, frame, depth);
}

/** For IGNORE: warns of the changes that a foreign key forbids, and returns the others. */
export async function withoutViolations<T extends Change>(
  target: Target,
  changes: readonly T[],
  frame: Frame,
): Promise<T[]> {
  const refused = new Set<T>();
  const drop = (change: T, error: SqlError): void => {
    if (!refused.has(change)) refuse(error, true, frame.context);
    refused.add(change);
  };
  for (const link of target.children) {
    const restricted = changes.filter((change) => isRestricted(link, change));
    for (const { change } of await referred(link, restricted, true, frame)) drop(change, hasChild(link));
  }
  for (const link of target.parents) {
    const missing = new Set(await orphans(link, changes, frame));
    const own = link.other?.target === target ? link.other : undefined;
    // In a table that refers to itself, an earlier row of the same statement may be the parent.
    const written = new Set<Key>();
    for (const change of changes) {
      const { after } = change;
      const ownKey = own && after && keysOf(own).ofRow(after, own.positions.length);
      const parentKey = own && after && keysOf(own).ofValues(valuesAt(after, link.positions));
      const isAdopted = parentKey !== undefined && (parentKey === ownKey || written.has(parentKey));
      if (missing.has(change) && !isAdopted) drop(change, noParent(link));
      if (ownKey !== undefined && !refused.has(change)) written.add(ownKey);
    }
  }
  return changes.filter((change) => !refused.has(change));
}
