import type { MemberInfo } from '../../../lib/gen/tidemark/internal/v1/system';
import type { Clock } from '../../../lib/runtime/clock';

const PRESENT_WITHIN_MS = 1500;

/** Who has announced itself to this leader of the system stream. */
export class RollCall {
  private readonly heard = new Map<string, { readonly info: MemberInfo; readonly atMs: number }>();
  private readonly beganAtMs: number;

  constructor(private readonly clock: Clock) {
    this.beganAtMs = clock.monotonicMs();
  }

  announce(info: MemberInfo): void {
    this.heard.set(info.name, { info, atMs: this.clock.monotonicMs() });
  }

  silentMs(name: string): number {
    return this.clock.monotonicMs() - (this.heard.get(name)?.atMs ?? this.beganAtMs);
  }

  present(): MemberInfo[] {
    const members: MemberInfo[] = [];
    for (const [name, { info }] of this.heard) {
      if (this.silentMs(name) < PRESENT_WITHIN_MS) members.push(info);
      else if (info.role !== 'partition') this.heard.delete(name);
    }
    return members;
  }
}
