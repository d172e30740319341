import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { defined } from '../../../lib/base/assert';
import { Command } from '../../support/command';
import type { Container, Probe } from '../manifests';
import { run } from '../run';
import { type Placement, runArguments } from './container';
import { PODMAN } from './images';

/** A running container and its probes. Where the kubelet would restart it, `failure` says why instead. */
export class Pod {
  isReady = false;
  failure: string | undefined;
  readonly process: Command;
  /** Resolves once its startup probe has passed or failed. */
  readonly started: Promise<void>;
  private readonly id: string;
  private readonly container: Container;
  private ending = false;

  constructor(
    readonly placement: Placement,
    private readonly onChange: () => void,
  ) {
    [this.container] = placement.template.spec.containers;
    this.id = `${placement.name}-${process.pid}-${placement.address}`;
    this.process = new Command([...PODMAN, 'run', '--rm', '--name', this.id, ...runArguments(placement)]);
    void this.process.exited.then((status) => this.fail(`exited with ${status}`));
    this.started = this.startUp();
    void this.started.then(() => this.watch());
  }

  /** As `kubectl delete pod` does. Resolves to its exit status. */
  async terminate(): Promise<number | string> {
    this.markEnding();
    const preStop = this.container.lifecycle?.preStop.exec.command;
    if (preStop) await run([...PODMAN, 'exec', this.id, ...preStop]);
    const graceSeconds = this.placement.template.spec.terminationGracePeriodSeconds ?? 30;
    await run([...PODMAN, 'stop', '--time', String(graceSeconds), this.id]);
    return this.process.exited;
  }

  async kill(): Promise<void> {
    this.markEnding();
    // Repeated, because the container may not have been made yet.
    while (this.process.isRunning) {
      await run([...PODMAN, 'kill', this.id]).catch(() => undefined);
      await Promise.race([this.process.exited, sleep(1000)]);
    }
  }

  private markEnding(): void {
    this.ending = true;
    this.setReady(false);
  }

  private setReady(isReady: boolean): void {
    this.isReady = isReady && !this.ending;
    this.onChange();
  }

  private fail(reason: string): void {
    if (!this.ending) this.failure ??= `${this.placement.name} ${reason}:\n${this.process.output.slice(-4000)}`;
    this.markEnding();
  }

  private async startUp(): Promise<void> {
    const { startupProbe } = this.container;
    if (startupProbe && !(await this.verdict(startupProbe))) this.fail('failed its startup probe');
  }

  private async watch(): Promise<void> {
    const { livenessProbe, readinessProbe } = this.container;
    const follow = async (probe: Probe | undefined, act: (passed: boolean) => void): Promise<void> => {
      for (; probe && !this.ending; await this.pause(probe)) act(await this.verdict(probe));
    };
    await Promise.all([
      follow(livenessProbe, (passed) => passed || this.fail('failed its liveness probe')),
      follow(readinessProbe, (passed) => this.setReady(passed)),
    ]);
  }

  /** True at the first success, false after as many failures in a row as the probe allows. */
  private async verdict(probe: Probe): Promise<boolean> {
    for (let left = probe.failureThreshold ?? 3; !this.ending; await this.pause(probe)) {
      if (await this.attempt(probe).catch(() => false)) return true;
      if (--left === 0) break;
    }
    return false;
  }

  private pause({ periodSeconds = 10 }: Probe): Promise<void> {
    return sleep(periodSeconds * 1000);
  }

  private async attempt({ httpGet, tcpSocket, timeoutSeconds = 1 }: Probe): Promise<boolean> {
    const name = (httpGet ?? tcpSocket)?.port;
    const port = defined(
      this.container.ports?.find((each) => each.name === name),
      `the port ${name}`,
    ).containerPort;
    const host = this.placement.address;
    const signal = AbortSignal.timeout(timeoutSeconds * 1000);
    if (httpGet) {
      const response = await fetch(`http://${host}:${port}${httpGet.path}`, { signal });
      await response.text();
      return response.ok;
    }
    const socket = connect({ host, port });
    await once(socket, 'connect', { signal }).finally(() => socket.destroy());
    return true;
  }
}
