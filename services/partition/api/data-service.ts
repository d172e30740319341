import { defined } from '../../../lib/base/assert';
import type { Version } from '../../../lib/base/ids';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { Deadline } from '../../../lib/cluster/deadline';
import { toRefusal } from '../../../lib/cluster/refusal';
import { DataServiceDefinition, Standing, type PrepareRequest } from '../../../lib/gen/tidemark/internal/v1/data';
import type { Refusal } from '../../../lib/gen/tidemark/internal/v1/refusal';
import { RangeSet } from '../../../lib/rows/range-set';
import { fromSpan } from '../../../lib/rows/reserved-keys';
import type { Handlers } from '../../../lib/rpc/rpc';
import { Commit } from '../leader/commit';
import type { Leadership } from '../leader/leadership';
import { answerInquiry, decide } from '../leader/resolution';
import type { PartitionContext } from '../server/partition-context';
import type { PromiseKeeper } from '../server/promise-keeper';
import type { ReplicaSet } from '../server/replica-set';
import { Programs } from './programs';
import { Reads } from './reads';
import { Writes } from './writes';

export function serveData(server: PartitionContext, replicas: ReplicaSet, keeper: PromiseKeeper): void {
  const programs = new Programs();
  const reads = new Reads(server, replicas, programs, keeper);
  const writes = new Writes(server, replicas, programs);

  async function asLeader<T extends object>(
    stream: number,
    blank: T,
    act: (leadership: Leadership) => T | Promise<T>,
  ): Promise<T & { refusal: Refusal | undefined }> {
    try {
      return { refusal: undefined, ...(await act(replicas.require(stream).leading())) };
    } catch (error) {
      return { ...blank, refusal: toRefusal(error) };
    }
  }

  function prepare(leadership: Leadership, request: PrepareRequest): Promise<Version> {
    const context = leadership.enter(defined(request.context, "a prepare's context"), request.opening);
    const snapshot = request.snapshot as Version;
    const order = {
      participants: request.participants,
      timestamp: (request.timestamp || undefined) as Version | undefined,
      validation: snapshot ? { reads: new RangeSet(request.reads.map(fromSpan)), snapshot } : undefined,
    };
    const deadline = new Deadline(server.runtime.clock, request.timeoutMs, context.beginCall());
    const commit = new Commit(server, leadership, context, order, deadline);
    return request.stageOnly ? commit.stage() : commit.run();
  }

  const handlers: Handlers<DataServiceDefinition> = {
    read: (request) => reads.read(request),
    write: (request, caller) => writes.write(request, caller),
    prepare: (request) =>
      asLeader(request.stream, { version: 0 }, async (leadership) => ({ version: await prepare(leadership, request) })),
    inquire: (request) =>
      asLeader(request.stream, { standing: Standing.UNSPECIFIED, version: 0 }, (leadership) =>
        answerInquiry(leadership, request),
      ),
    undo: (request) =>
      asLeader(request.stream, { heldBytes: 0 }, async (leadership) => {
        const context = leadership.find(defined(request.context, "an undo's context"));
        await context.undo(request.fromStatement, request.keepLocks);
        return { heldBytes: context.heldBytes };
      }),
    interrupt({ stream, context: ref }) {
      const context = ref && replicas.get(stream)?.leadership?.contexts.get(ref.transaction);
      if (context && context.calls === ref.calls + 1 && !context.committing) {
        context.call?.cancel(new SqlError(ER.INTERRUPTED, 'Query execution was interrupted'));
      }
      return {};
    },
    decide({ stream, transaction, commitVersion }) {
      const leadership = replicas.get(stream)?.leadership;
      if (leadership) decide(leadership, transaction, commitVersion as Version);
      return {};
    },
  };
  server.rpc.serve(DataServiceDefinition, handlers, ['read']);
}
