import { Counter, Gauge, type Registry } from 'prom-client';
import type { SqlError } from '../../../lib/base/sql-error';
import { type Series, StatementHistogram } from '../../../lib/metrics/histogram';
import type { Statement } from '../sql/syntax/ast';
import type { Session } from './session';

const LABELLED_KINDS = ['query', 'insert', 'update', 'delete', 'commit', 'ddl'] as const;
const PROTOCOLS = ['mysql', 'grpc'] as const;

export class SessionMetrics {
  private readonly durations: ReadonlyMap<string, Series>;
  private readonly otherDurations: Series;
  private readonly errors: Counter<'code'>;

  constructor(registry: Registry, sessions: () => Iterable<Session>) {
    const registers = [registry];
    const durations = new StatementHistogram({
      name: 'tidemark_statement_duration_seconds',
      help: 'Time from the start of a statement to its outcome, retries and waits included.',
      label: 'kind',
      buckets: [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10],
      registers,
    });
    this.durations = new Map(LABELLED_KINDS.map((kind) => [kind, durations.series(kind)]));
    this.otherDurations = durations.series('other');
    this.errors = new Counter({
      name: 'tidemark_statement_errors_total',
      help: 'Statements that failed, by error number.',
      labelNames: ['code'],
      registers,
    });
    new Gauge({
      name: 'tidemark_sessions',
      help: 'Open sessions.',
      labelNames: ['protocol'],
      registers,
      collect() {
        const open = [...sessions()];
        for (const protocol of PROTOCOLS) {
          this.set({ protocol }, open.filter(({ peer }) => peer.protocol === protocol).length);
        }
      },
    });
  }

  finished(kind: Statement['kind'], elapsedMs: number): void {
    (this.durations.get(kind) ?? this.otherDurations).observe(elapsedMs / 1000);
  }

  failed({ code }: SqlError): void {
    this.errors.inc({ code });
  }
}
