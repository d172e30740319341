import { LRUCache } from 'lru-cache';
import { InvariantError, messageOf } from '../../../lib/base/assert';
import { MIB } from '../../../lib/base/bytes';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { Reason, Refused, toRefusal } from '../../../lib/cluster/refusal';
import type { FragmentRun } from '../../../lib/gen/tidemark/internal/v1/data';
import type { Refusal } from '../../../lib/gen/tidemark/internal/v1/refusal';
import type { Fragment } from '../../../lib/rows/row-store';
import type { Logger } from '../../../lib/runtime/runtime';
import { compileFragment } from '../../../lib/sql/fragment';

/** Compiled fragments, by the hash of their text. */
export class Programs {
  private readonly compiled = new LRUCache<string, Fragment>({ max: 4096, maxSize: 16 * MIB });

  get({ programId, programText }: FragmentRun): Fragment {
    const known = this.compiled.get(programId);
    if (known) return known;
    if (!programText) throw new Refused(Reason.UNKNOWN_PROGRAM, "the program's text");
    const fragment = compileFragment(programText);
    this.compiled.set(programId, fragment, { size: programText.length });
    return fragment;
  }
}

/** A fault in one statement's fragment fails that statement. Only a broken invariant may end the server. */
export function refusalFor(error: unknown, log: Logger): Refusal {
  if (error instanceof Refused || error instanceof SqlError || error instanceof InvariantError) return toRefusal(error);
  log.error({ err: error }, 'a fragment failed');
  return toRefusal(new SqlError(ER.UNKNOWN, `Internal error: ${messageOf(error)}`));
}
