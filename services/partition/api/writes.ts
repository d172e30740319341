import { defined } from '../../../lib/base/assert';
import { andThen, type Awaitable } from '../../../lib/base/awaitable';
import { NO_BYTES } from '../../../lib/base/bytes';
import { keyFromBytes } from '../../../lib/base/key';
import { Deadline } from '../../../lib/cluster/deadline';
import { isRefused, Reason } from '../../../lib/cluster/refusal';
import { Holding, type WriteRequest, type WriteResponse } from '../../../lib/gen/tidemark/internal/v1/data';
import { toSpan } from '../../../lib/rows/reserved-keys';
import type { Fragment } from '../../../lib/rows/row-store';
import type { Caller } from '../../../lib/rpc/rpc';
import { Commit } from '../leader/commit';
import type { Leadership } from '../leader/leadership';
import { LockingStore } from '../leader/locking-store';
import { contextLost, type TransactionContext } from '../leader/transaction-context';
import { checkFences } from '../mvcc/fence';
import type { PartitionContext } from '../server/partition-context';
import type { ReplicaSet } from '../server/replica-set';
import { refusalFor, type Programs } from './programs';

function perform(store: LockingStore, request: WriteRequest, fragment: Fragment | undefined): Awaitable<Uint8Array> {
  const tableLock = { shared: !request.exclusiveTables };
  const run = (): Awaitable<Uint8Array> =>
    fragment && request.fragment ? fragment.run(store, request.fragment.args) : NO_BYTES;
  const hasKeys = request.locks.length + request.changes.length > 0;
  const checking = checkFences(request.tables, (key) => store.lockNewest(key, tableLock));
  return andThen(checking, hasKeys ? () => writeKeys(store, request).then(run) : run);
}

async function writeKeys(store: LockingStore, { locks, changes }: WriteRequest): Promise<void> {
  for (const key of locks) await store.lockNewest(keyFromBytes(key));
  for (const { key, value } of changes) await store.put(keyFromBytes(key), value);
}

/** Serves the calls that lock or write. */
export class Writes {
  constructor(
    private readonly server: PartitionContext,
    private readonly replicas: ReplicaSet,
    private readonly programs: Programs,
  ) {}

  async write(request: WriteRequest, caller: Caller): Promise<WriteResponse> {
    const response: WriteResponse = {
      refusal: undefined,
      result: NO_BYTES,
      term: 0,
      holding: Holding.UNSPECIFIED,
      heldBytes: 0,
      snapshot: 0,
      commitVersion: 0,
      reads: [],
    };
    try {
      const leadership = this.replicas.require(request.stream).leading();
      const fragment = request.fragment && this.programs.get(request.fragment);
      const context = leadership.enter(defined(request.context, "a write's context"), request.opening);
      context.caller = caller;
      response.term = leadership.term;
      await this.run(leadership, context, request, fragment, response);
    } catch (error) {
      response.refusal = refusalFor(error, this.server.runtime.log);
    }
    return response;
  }

  private async run(
    leadership: Leadership,
    context: TransactionContext,
    request: WriteRequest,
    fragment: Fragment | undefined,
    response: WriteResponse,
  ): Promise<void> {
    const deadline = new Deadline(this.server.runtime.clock, request.timeoutMs, context.beginCall());
    const store = new LockingStore(this.server, leadership, context, request, deadline);
    try {
      response.result = await perform(store, request, fragment);
      if (request.commit) {
        const order = { participants: [request.stream] };
        response.commitVersion = await new Commit(this.server, leadership, context, order, deadline).run();
      } else {
        // What the call saw under its locks is the newest only if no other leader can exist.
        if (!leadership.isServing()) await leadership.untilServing(deadline);
        context.checkRunning();
      }
    } catch (error) {
      if (context.committing) throw error;
      // The same goes for an error such as a duplicate key.
      const trusted = leadership.isServing() && !context.transaction.ended;
      if (!trusted || (request.commit && !isRefused(error, Reason.WRITE_CONFLICT))) leadership.drop(context);
      throw trusted ? error : contextLost();
    } finally {
      context.call = undefined;
      response.holding = context.holding;
      response.heldBytes = context.heldBytes;
      response.snapshot = store.snapshot;
      if (store.reads) response.reads = store.reads.list().map(toSpan);
    }
  }
}
