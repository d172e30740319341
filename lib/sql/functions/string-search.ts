import { commonNumberType, convertTo } from '../expression/coerce';
import { commonStringType } from '../expression/collations';
import type { CallExpr } from '../expression/expr';
import { callNode } from '../expression/leaves';
import { BIGINT, DOUBLE, isNumber, isString, LOB_BYTES } from '../types';
import {
  characterCount,
  collatorFor,
  isAscii,
  mayBuild,
  presentComparatorFor,
  sliceCharacters,
  type Collator,
} from '../values';
import {
  between,
  counted,
  optional,
  prepared,
  sameString,
  scalar,
  TOTAL,
  type Library,
  type SqlFunction,
} from './definition';
import { collationOf, COUNT, STRING } from './parameters';

const collatorOf = ({ args }: CallExpr): Collator => collatorFor(collationOf(args.slice(0, 2)));

/** The position, from 1, of the first match that starts and ends between two characters. */
function search(text: string, wanted: string, collator: Collator): number {
  const [weights, sought] = [collator.weigh(text), collator.weigh(wanted)];
  let found = weights.indexOf(sought);
  if (found < 0 || isAscii(text)) return found + 1;
  const positions = new Map([[0, 1]]);
  let [offset, position] = [0, 1];
  for (const character of text) positions.set((offset += collator.weigh(character).length), ++position);
  for (; found >= 0; found = weights.indexOf(sought, found + 1)) {
    if (positions.has(found) && positions.has(found + sought.length)) return positions.get(found) ?? 0;
  }
  return 0;
}

function substringIndex(text: string, delimiter: string, count: number): string {
  if (delimiter === '' || count === 0) return '';
  const parts = text.split(delimiter);
  return (count > 0 ? parts.slice(0, count) : parts.slice(count)).join(delimiter);
}

const FIELD: SqlFunction = {
  isNull: 'never',
  accepts: between(2, Infinity),
  bind({ name, args }) {
    const types = args.map(({ type }) => type).filter(({ kind }) => kind !== 'null');
    const as = !types.some(isNumber)
      ? commonStringType(types)
      : types.some(isString)
        ? DOUBLE
        : commonNumberType(types);
    return callNode(
      name,
      args.map((arg) => convertTo(arg, as)),
      BIGINT,
    );
  },
  compile(args, call) {
    const [operand, ...list] = counted(args);
    const compare = presentComparatorFor(counted(call.args)[0].type);
    return (row, context) => {
      const value = operand(row, context);
      if (value === null) return 0;
      return (
        1 +
        list.findIndex((evaluate) => {
          const item = evaluate(row, context);
          return item !== null && compare(value, item) === 0;
        })
      );
    };
  },
};

export const STRING_SEARCH: Library = {
  locate: prepared(
    [STRING, STRING, optional(COUNT)],
    BIGINT,
    (call) => {
      const collator = collatorOf(call);
      return ([wanted, text, from = 1]) => {
        if (from < 1 || from > characterCount(text) + 1) return 0;
        const position = search(sliceCharacters(text, from - 1), wanted, collator);
        return position && position + from - 1;
      };
    },
    TOTAL,
  ),
  instr: prepared(
    [STRING, STRING],
    BIGINT,
    (call) => {
      const collator = collatorOf(call);
      return ([text, wanted]) => search(text, wanted, collator);
    },
    TOTAL,
  ),
  strcmp: prepared(
    [STRING, STRING],
    BIGINT,
    (call) => {
      const { compare } = collatorOf(call);
      return ([left, right]) => Math.sign(compare(left, right));
    },
    TOTAL,
  ),
  find_in_set: prepared(
    [STRING, STRING],
    BIGINT,
    (call) => {
      const collator = collatorOf(call);
      return ([wanted, list]) =>
        list === '' ? 0 : 1 + collator.weigh(list).split(collator.weigh(',')).indexOf(collator.weigh(wanted));
    },
    TOTAL,
  ),
  field: FIELD,
  replace: scalar(
    [STRING, STRING, STRING],
    sameString(() => LOB_BYTES.medium),
    ([text, old, replacement], context) => {
      if (old === '') return text;
      const parts = text.split(old);
      return mayBuild(text.length + (parts.length - 1) * (replacement.length - old.length), 'replace', context)
        ? parts.join(replacement)
        : null;
    },
  ),
  substring_index: scalar([STRING, STRING, COUNT], sameString(), (args) => substringIndex(...args), TOTAL),
};
