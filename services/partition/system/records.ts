import type { Leadership } from '../leader/leadership';

/** The system stream's named values, as its leader sees them. Writing one needs no timestamp. */
export class Records {
  constructor(readonly leadership: Leadership) {}

  get(name: string): Uint8Array | undefined {
    return this.leadership.state.machine.records.get(name);
  }

  /** True once it is committed and this server still leads. Otherwise it may or may not be stored. */
  async put(name: string, value: Uint8Array): Promise<boolean> {
    const { leadership } = this;
    const index = leadership.propose({ transaction: '', body: { $case: 'record', value: { name, value } } });
    return index !== undefined && (await leadership.untilApplied(index));
  }
}
