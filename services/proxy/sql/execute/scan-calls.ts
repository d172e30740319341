import type { StreamId, Version } from '../../../../lib/base/ids';
import { decodeScanPages, encodeScanRequests, type ScanPage, type ScanRequest } from '../../../../lib/sql/fragment';
import type { Program, TableUse } from '../../ports/data-access';
import type { Execution } from './execution';

export interface ScanProgram {
  readonly program: Program;
  readonly tables: readonly TableUse[];
  readonly locks: boolean;
}

export interface PageRequest extends ScanRequest {
  readonly stream: StreamId;
  readonly asOf: Version | undefined;
}

/** The requests are for one stream and one snapshot. `pick` saves the caller a promise. */
export function fetchPages<T>(
  scan: ScanProgram,
  requests: readonly PageRequest[],
  execution: Execution,
  pick: (pages: readonly ScanPage[]) => T,
): Promise<T> {
  const { stream, asOf, context } = requests[0]!;
  const call = { stream, program: scan.program, args: encodeScanRequests(requests), tables: scan.tables, asOf };
  execution.hasCalled = true;
  const reply = scan.locks ? execution.data.write(call) : execution.data.read(call);
  return reply.then((bytes) => pick(decodeScanPages(bytes, context.warnings)));
}

export const firstPage = (pages: readonly ScanPage[]): ScanPage => pages[0]!;

interface Waiter {
  readonly request: PageRequest;
  readonly resolve: (page: ScanPage) => void;
  readonly reject: (error: unknown) => void;
}

/**
 * A correlated subquery runs for many outer rows at once. This gathers what their scans ask for into one call per
 * stream, so that a subquery costs round trips per batch and not per row.
 */
export class ScanBatcher {
  private readonly waiting = new Map<StreamId, Waiter[]>();

  constructor(
    private readonly scan: ScanProgram,
    private readonly execution: Execution,
  ) {}

  fetch(request: PageRequest): Promise<ScanPage> {
    return new Promise((resolve, reject) => this.enqueue(request.stream).push({ request, resolve, reject }));
  }

  private enqueue(stream: StreamId): Waiter[] {
    let waiters = this.waiting.get(stream);
    if (!waiters) {
      this.waiting.set(stream, (waiters = []));
      // Asked for from a promise job, a tick comes when every run has gone as far as it can.
      process.nextTick(() => void this.flush(stream));
    }
    return waiters;
  }

  private async flush(stream: StreamId): Promise<void> {
    const waiters = this.waiting.get(stream) ?? [];
    this.waiting.delete(stream);
    try {
      const requests = waiters.map((waiter) => waiter.request);
      const pages = await fetchPages(this.scan, requests, this.execution, (all) => all);
      for (const [at, waiter] of waiters.entries()) {
        const page = pages[at];
        if (page) waiter.resolve(page);
        else this.enqueue(stream).push(waiter);
      }
    } catch (error) {
      for (const { reject } of waiters) reject(error);
    }
  }
}
