import { NO_MEMBER_ID } from './member-id';
import { ROLES, type Member, type Role } from '../directory/directory';
import type { ClusterConfig } from '../gen/tidemark/internal/v1/stored';
import { MemberServiceDefinition, SystemServiceDefinition, type MemberInfo } from '../gen/tidemark/internal/v1/system';
import type { RequestOf, ResponseOf, RpcClient } from '../rpc/rpc';
import { every, type Timer, untilBeat } from '../runtime/clock';
import type { Address } from '../runtime/network';
import type { ServiceContext } from '../service/service';
import { ActivePeer } from './active-peer';
import { ClusterSettings } from './cluster-settings';

const ANNOUNCE_INTERVAL_MS = 500;
const STARTING_INTERVAL_MS = 30;
/** A member that the directory does not list is remembered this long after it was last announced. */
const FORGET_AFTER_MS = 30_000;

type SystemMethods = SystemServiceDefinition['methods'];

export interface SelfReport {
  memberId?(): string;
  readonly readOnly?: boolean;
  active(): boolean;
}

/** What one process knows of the cluster: who is in it, where streams lie, and the parameters. */
export class ClusterView {
  /** Undefined until the first contact with the system stream. */
  settings: ClusterSettings | undefined;

  private readonly system: RpcClient<SystemServiceDefinition>;
  private readonly systemLeader: ActivePeer;
  private readonly announcer: Timer;
  private readonly listeners: (() => void)[] = [];
  private readonly heard = new Map<string, { readonly info: MemberInfo; readonly atMs: number }>();
  private merged: { readonly listed: readonly Member[]; readonly byName: Map<string, Member> } | undefined;

  constructor(
    private readonly context: ServiceContext,
    private readonly report: SelfReport,
  ) {
    const { clock } = context.runtime;
    this.system = context.rpc.client(SystemServiceDefinition);
    this.systemLeader = new ActivePeer(clock, () => this.membersOf('partition'));
    context.rpc.serve(MemberServiceDefinition, {
      describe: () => ({ member: this.describeSelf() }),
      pushConfig: ({ config }) => {
        this.adopt(config);
        return {};
      },
    });
    const intervalMs = (): number => (this.settings ? untilBeat(clock, ANNOUNCE_INTERVAL_MS) : STARTING_INTERVAL_MS);
    this.announcer = every(clock, intervalMs, async () => void (await this.announce()));
  }

  members(): Member[] {
    return [...this.byName().values()];
  }

  membersOf(role: Role): Member[] {
    return this.members().filter((member) => member.role === role);
  }

  member(name: string): Member | undefined {
    return this.byName().get(name);
  }

  addressOf(name: string): Address | undefined {
    return this.member(name)?.address;
  }

  /** What the process announced, if it did so within the last two seconds. */
  announced(name: string): MemberInfo | undefined {
    const entry = this.heard.get(name);
    const recent = entry && this.context.runtime.clock.monotonicMs() - entry.atMs < 4 * ANNOUNCE_INTERVAL_MS;
    return recent ? entry.info : undefined;
  }

  /** Undefined if no leader of the system stream served the call within two seconds. It may be served twice. */
  askSystem<Name extends keyof SystemMethods>(
    method: Name,
    request: RequestOf<SystemMethods[Name]>,
  ): Promise<ResponseOf<SystemMethods[Name]> | undefined> {
    return this.systemLeader.ask((address, options) => this.system.call(address, method, request, options));
  }

  /** `wantedMs`, or less where a tenant's bound needs it. */
  pauseMs(wantedMs: number): number {
    return Math.min(wantedMs, this.settings?.longestPauseMs ?? wantedMs);
  }

  onSettings(listener: () => void): void {
    this.listeners.push(listener);
  }

  adopt(config: ClusterConfig | undefined): void {
    if (!config || config.revision <= (this.settings?.config.revision ?? 0)) return;
    this.settings = new ClusterSettings(config);
    for (const listener of this.listeners) listener();
  }

  /** Also fetches the members and the configuration. False if the system stream is away. */
  async announce(): Promise<boolean> {
    const knownRevision = this.settings?.config.revision ?? 0;
    const response = await this.askSystem('announce', { member: this.describeSelf(), knownRevision });
    if (!response) return false;
    const atMs = this.context.runtime.clock.monotonicMs();
    for (const info of response.members) this.heard.set(info.name, { info, atMs });
    for (const [name, entry] of this.heard) if (atMs - entry.atMs > FORGET_AFTER_MS) this.heard.delete(name);
    this.merged = undefined;
    this.adopt(response.config);
    return true;
  }

  stop(): void {
    this.announcer.cancel();
    this.systemLeader.stop();
    this.listeners.length = 0;
  }

  private describeSelf(): MemberInfo {
    const { report } = this;
    const memberId = report.memberId?.() ?? NO_MEMBER_ID;
    return { ...this.context.self, memberId, active: report.active(), readOnly: report.readOnly ?? false };
  }

  /** The directory's word, filled up with what the system stream's leader has heard. */
  private byName(): Map<string, Member> {
    const listed = this.context.directory.members();
    if (this.merged?.listed === listed) return this.merged.byName;
    const byName = new Map(listed.map((member) => [member.name, member]));
    for (const { info } of this.heard.values()) {
      const role = ROLES.find((known) => known === info.role);
      // The directory may have been down for longer than the system stream, but a seed's address is fixed.
      const trustHeard = !this.context.seeds.includes(info.name) && this.announced(info.name) !== undefined;
      const address = trustHeard ? info.address : (byName.get(info.name)?.address ?? info.address);
      if (role) byName.set(info.name, { name: info.name, role, zone: info.zone, address });
    }
    this.merged = { listed, byName };
    return byName;
  }
}
