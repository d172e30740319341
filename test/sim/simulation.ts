import { createHash } from 'node:crypto';
import { messageOf } from '../../lib/base/assert';
import { checkHistory, type Rule, type Violation } from './checkers';
import { clocksStallNothing } from './checkers/g7-clocks';
import { nothingBlocks } from './checkers/g8-no-blocking';
import { liveness } from './checkers/liveness';
import { Connection } from './cluster/connection';
import { SimCluster } from './cluster/sim-cluster';
import { useTinyLogs } from './cluster/tiny-logs';
import { FAULTS } from './faults';
import { Stage } from './faults/stage';
import type { Scenario } from './scenario';
import { RandomClient } from './workload/random-client';
import { SimTenant } from './workload/tenant';

export interface Report {
  readonly seed: number;
  readonly violations: readonly Violation[];
  readonly commits: number;
  readonly unknownCommits: number;
  readonly reads: number;
  readonly followerReads: number;
  readonly simulatedMs: number;
  /** Of every event's count and every read's rows and times. Equal whenever a seed is replayed. */
  readonly fingerprint: string;
}

/** One seed's run: set-up, load under faults, recovery, and the verdict. */
export class Simulation {
  readonly cluster: SimCluster;
  private readonly tenants: SimTenant[];
  private readonly violations: Violation[] = [];

  constructor(
    private readonly scenario: Scenario,
    trace?: (line: string) => void,
  ) {
    this.cluster = new SimCluster(scenario.seed, scenario.topology, trace);
    this.tenants = scenario.tenants.map((plan, index) => new SimTenant(this.cluster, plan, index));
  }

  async run(): Promise<Report> {
    const restore = this.scenario.hasTinyLogs ? useTinyLogs() : undefined;
    await this.holds('run', () => this.cluster.scheduler.run(this.phases(), 180_000));
    restore?.();
    return this.report();
  }

  private async phases(): Promise<void> {
    await this.setUp();
    await this.loadUnderFaults();
    const forEachTenant = (check: (tenant: SimTenant) => Promise<void>) => () => Promise.all(this.tenants.map(check));
    const hasRecovered = await this.holds('liveness', () => this.cluster.startAll().then(forEachTenant(liveness)));
    if (hasRecovered) {
      await this.holds('G8', forEachTenant(nothingBlocks));
      await this.holds('G7', forEachTenant(clocksStallNothing));
    }
    for (const tenant of this.tenants) this.violations.push(...(await checkHistory(tenant)));
  }

  private async setUp(): Promise<void> {
    const { cluster, scenario } = this;
    await cluster.startAll();
    const root = await Connection.open(cluster, cluster.machine('proxy-0'), 'setup');
    const isCausal = scenario.tenants.some(({ monotonicity }) => monotonicity === 'proxy');
    const interval = `weak_read_version_refresh_interval = '${scenario.refreshIntervalMs}ms'`;
    await root.query(`ALTER SYSTEM SET ${interval}, enable_causal_order_read = ${isCausal}`);
    for (const tenant of this.tenants) await tenant.create();
  }

  private async loadUnderFaults(): Promise<void> {
    const { cluster, scenario, tenants } = this;
    const endMs = cluster.nowMs + scenario.loadMs;
    const clients = tenants.flatMap((tenant, turn) =>
      scenario.clients.flatMap((plan, index) =>
        index % tenants.length === turn ? new RandomClient(tenant, `client-${index}`, plan, cluster.random.fork()) : [],
      ),
    );
    const faults = scenario.faults.map(async ({ kind, atMs, durationMs }) => {
      const stage = new Stage(cluster, tenants, cluster.random.fork(), durationMs);
      await cluster.sleep(atMs);
      await FAULTS[kind](stage);
    });
    await Promise.all([...faults, ...clients.map((client) => client.runWhile(() => cluster.nowMs < endMs))]);
    cluster.note('FAULT', 'all are over');
  }

  private async holds(rule: Rule, check: () => Promise<unknown>): Promise<boolean> {
    try {
      await check();
      return true;
    } catch (error) {
      const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
      if (cause instanceof Error) this.cluster.note(rule, cause.stack ?? '');
      this.violations.push({ rule, message: messageOf(error) });
      return false;
    }
  }

  private report(): Report {
    const { scheduler } = this.cluster;
    const reads = this.tenants.flatMap(({ history }) => history.reads);
    const writers = this.tenants
      .flatMap(({ history }) => history.transactions)
      .filter(({ writes }) => writes.length > 0);
    const seen = reads.map(({ endedAtMs, snapshot, items }) => [endedAtMs, snapshot, [...items]]);
    return {
      seed: this.scenario.seed,
      violations: this.violations,
      commits: writers.filter(({ outcome }) => outcome === 'committed').length,
      unknownCommits: writers.filter(({ outcome }) => outcome === 'unknown').length,
      reads: reads.length,
      followerReads: reads.filter(({ role }) => role !== 'LEADER').length,
      simulatedMs: scheduler.nowMs,
      fingerprint: createHash('sha256')
        .update(JSON.stringify([scheduler.eventCount, seen]))
        .digest('hex')
        .slice(0, 16),
    };
  }
}

export function describeFailure({ seed, violations }: Report): string {
  const lines = violations.map(({ rule, message }) => `  ${rule}: ${message}`);
  return [`Seed ${seed} failed. Replay it with: make sim SEED=${seed}`, ...lines].join('\n');
}
