import type { TenantId, Version } from '../../lib/base/ids';
import type { ReplicaStatus } from '../../lib/gen/tidemark/internal/v1/status';

const SILENT_AFTER_MS = 500;

/** The partition servers' last answers. */
export class ReplicaReports {
  private readonly reports = new Map<string, { readonly replicas: readonly ReplicaStatus[]; missedSinceMs?: number }>();

  /** Silence counts from the first unanswered question, so a long refresh interval silences nobody. */
  asked(nowMs: number): void {
    for (const [server, report] of this.reports) {
      report.missedSinceMs ??= nowMs;
      if (nowMs - report.missedSinceMs >= SILENT_AFTER_MS) this.reports.delete(server);
    }
  }

  answered(server: string, replicas: readonly ReplicaStatus[]): void {
    this.reports.set(server, { replicas });
  }

  safeVersions(tenant: TenantId): Version[] {
    return [...this.reports.values()]
      .flatMap(({ replicas }) => replicas)
      .filter((replica) => replica.tenant === tenant && !replica.leaving)
      .map((replica) => replica.safeVersion as Version);
  }
}
