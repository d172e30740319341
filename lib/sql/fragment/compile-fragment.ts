import { unreachable } from '../../base/assert';
import { ER, SqlError } from '../../base/sql-error';
import type { Fragment } from '../../rows/row-store';
import { compileApply } from './apply';
import { compileLock } from './lock';
import { compileMatch } from './match';
import { compileModify } from './modify';
import { compileScan } from './scan';
import { FRAGMENT_FORMAT, type FragmentSpec } from './spec';

/** From the text that `fragmentText` gave. */
export function compileFragment(text: string): Fragment {
  const spec = JSON.parse(text) as FragmentSpec & { readonly format: number };
  if (spec.format !== FRAGMENT_FORMAT) {
    const formats = `The proxy sent a plan of format ${spec.format}, and this server reads format ${FRAGMENT_FORMAT}`;
    throw new SqlError(ER.UNKNOWN, `${formats}; run the same release on both`);
  }
  switch (spec.kind) {
    case 'scan':
      return compileScan(spec);
    case 'modify':
      return compileModify(spec);
    case 'apply':
      return compileApply(spec);
    case 'match':
      return compileMatch(spec);
    case 'lock':
      return compileLock(spec);
    default:
      return unreachable(spec);
  }
}
