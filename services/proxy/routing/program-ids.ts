import { createHash } from 'node:crypto';
import type { FragmentRun } from '../../../lib/gen/tidemark/internal/v1/data';
import type { Program } from '../ports/data-access';

export interface ProgramCall {
  readonly program: Program;
  readonly args: Uint8Array;
}

/** Remembers which servers have been sent which program's text. */
export class ProgramIds {
  private readonly known = new WeakMap<Program, { readonly id: string; readonly sentTo: Set<string> }>();

  /** `resend` after the server has said that it does not know the program. */
  fragmentRun({ program, args }: ProgramCall, server: string, resend: boolean): FragmentRun {
    let entry = this.known.get(program);
    if (!entry) {
      const id = createHash('sha256').update(program.text).digest().toString('base64url', 0, 16);
      this.known.set(program, (entry = { id, sentTo: new Set() }));
    }
    if (entry.sentTo.has(server) && !resend) return { programId: entry.id, programText: '', args };
    entry.sentTo.add(server);
    return { programId: entry.id, programText: program.text, args };
  }
}
