import type { Random } from '../../sim/world/random';
import { COLUMNS, type Sort } from './samples';
import { GROUPS, TEMPLATES } from './templates';

const isSort = (word: string): word is Sort => word !== 'final' && Object.hasOwn(TEMPLATES, word);

function operand(random: Random, sort: Sort, depth: number): string {
  if (depth > 0 && random.chance(0.4)) return fill(random, random.pick(TEMPLATES[sort]), depth - 1);
  const column = random.pick(COLUMNS.filter((candidate) => candidate.sort === sort));
  return random.chance(0.7) ? column.name : ` ${random.pick(column.values)}`;
}

/** Templates nest at most `depth` deep inside this one. */
export function fill(random: Random, template: string, depth: number): string {
  return template.replace(/\{([^}]*)\}/g, (_, alternatives: string) => {
    const choice = random.pick(alternatives.split('|'));
    const word = Object.hasOwn(GROUPS, choice) ? random.pick(GROUPS[choice] ?? []) : choice;
    return isSort(word) ? operand(random, word, depth) : word;
  });
}

export function sampleRows(random: Random, count: number): string[][] {
  return Array.from({ length: count }, () =>
    COLUMNS.map(({ values }) => (random.chance(0.08) ? 'null' : random.pick(values))),
  );
}
