import { ROLES, type Role } from '../../../lib/directory/directory';
import { SqlError } from '../../../lib/base/sql-error';
import type { Machine } from '../cluster/machine';
import type { SimCluster } from '../cluster/sim-cluster';
import { tolerate } from '../workload/random-client';
import type { SimTenant } from '../workload/tenant';
import type { Disturbance } from '../world/network';
import type { Random } from '../world/random';

/** Does its harm, waits, and then undoes whatever an operator would. */
export type Fault = (stage: Stage) => Promise<void>;

/** What one fault has to work with. */
export class Stage {
  constructor(
    readonly cluster: SimCluster,
    readonly tenants: readonly SimTenant[],
    readonly random: Random,
    readonly durationMs: number,
  ) {}

  /** Partition servers come up most often. */
  anyRole(): Role {
    return this.random.pick([...ROLES, 'partition', 'partition']);
  }

  note(what: string): void {
    this.cluster.note('FAULT', what);
  }

  hold(): Promise<void> {
    return this.cluster.sleep(this.durationMs);
  }

  /** Does nothing if other faults have all the candidates. */
  async claim(
    candidates: Role | readonly Machine[],
    what: string,
    harm: (machine: Machine) => Promise<void>,
  ): Promise<void> {
    const machines = typeof candidates === 'string' ? this.cluster.machinesOf(candidates) : candidates;
    const free = machines.filter(({ isClaimed }) => !isClaimed);
    if (free.length === 0) return;
    const machine = this.random.pick(free);
    machine.isClaimed = true;
    this.note(`${what} ${machine.name}`);
    await harm(machine);
    this.note(`end of: ${what} ${machine.name}`);
    machine.isClaimed = false;
    machine.start();
  }

  async disturb(what: string, disturbance: Disturbance, durationMs = this.durationMs): Promise<void> {
    this.note(what);
    this.cluster.network.disturbances.add(disturbance);
    await this.cluster.sleep(durationMs);
    this.cluster.network.disturbances.delete(disturbance);
    this.note(`end of: ${what}`);
  }

  /** Runs a statement as a tenant's root. It may fail, with the usual errors or one of `alsoExpected`. */
  async administer(tenant: SimTenant | undefined, sql: string, alsoExpected: readonly number[] = []): Promise<void> {
    try {
      const connection = await tenant?.connect(this.random.pick(this.cluster.machinesOf('proxy')), 'operator');
      await connection?.query('SET ob_query_timeout = 2000000, ob_ddl_timeout = 2000000');
      await connection?.query(sql).finally(() => connection.close());
    } catch (error) {
      if (!(error instanceof SqlError && alsoExpected.includes(error.code))) tolerate(error);
    }
  }
}
